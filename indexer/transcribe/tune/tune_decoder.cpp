#include "indexer/transcribe/tune/tune_decoder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "indexer/transcribe/tune/binclasses.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;

constexpr float barred = 1e6F;
constexpr float tune_beam_width = 20;
constexpr float noise_freedom = 3;  // degrees of freedom of the timing noise
constexpr float ioi_reach = 0.62F;  // how far an IOI may lie from the played one, as a logarithm
constexpr float worst_timing = 7;   // a breath or a stumble
constexpr float most_swing = 2.2F;  // pulses by which an off-beat eighth may be late
constexpr float usual_swing = 0.4F;
constexpr std::size_t most_skipped_first = 3;

// Only notes within these bounds are ever in doubt.
constexpr float longest_ornament = 0.8F;  // typical notes
constexpr double longest_slip_s = 0.3;
constexpr double longest_exact_ornament_s = 0.075;
constexpr double longest_held_gap_s = 0.12;
constexpr float held_semitones = 0.8F;
constexpr float pitch_reach = 3;  // standard deviations
constexpr float least_doubt_semitones = 0.65F;
constexpr float widest_doubt_semitones = 1.3F;
constexpr int least_slipped_leap = 8;

struct TuneHypothesis {
  float score = 0;
  double beat_time_s = 0;  ///< when the last note was due, in the light of when it came
  double onset_s = 0;
  float pulse_s = 0;
  float swing = usual_swing;
  float played_s = 0;  ///< the last IOI
  float pitch_error = 0;
  TuneNote note;
  std::uint32_t lead_ins = 0;  ///< the latest heard notes, which lead into the next one
  int written = 0;             ///< notes so far
  int known_at = -1;           ///< the known tune's note that sounds now,
  Pulses known_since = 0;      ///< and for how long it has
  Binclasses binclasses;
  std::uint32_t trail = 0;  ///< of the last note that has one
  bool fresh = false;       ///< `note` has none yet
};

/// What a heard note costs if it is not written.
struct Omission {
  float lead_in = barred;
  float stray = barred;
  float held = barred;
};

/// What the take did next when it was here whole bars ago.
struct Echo {
  Pulses ioi = 0;
  int pitch = 0;
  float odds = 0;  ///< that it does so again

  [[nodiscard]] float mixed_with(float probability, bool again) const {
    return (probability + (again ? odds : 0)) / (1 + odds);
  }
};

/// The probability of an interval without any library: small ones are commoner.
float plain_interval(int semitones) {
  return 0.21F * std::exp(-0.33F * static_cast<float>(std::max(std::abs(semitones), 2) - 2));
}

class TuneDecoder {
 public:
  TuneDecoder(const Take& take, const TuneTrial& trial, Polls& polls, std::size_t beam)
      : take_(take),
        trial_(trial),
        weights_(take.weights),
        polls_(polls),
        beam_size_(beam),
        compound_(trial.grammar->shape().compound),
        pulse_ticks_(trial.grammar->shape().ticks() / bar_pulses(trial.metre)) {}

  TuneReading run() {
    float skipped = 0;
    for (index_ = 0; index_ < take_.notes.size(); ++index_) {
      const Omission omission = omission_of(index_);
      best_ = -barred;
      for (const TuneHypothesis& from : beam_) {
        write_after(from);
        omit_after(from, omission);
      }
      if (index_ <= (trial_.first_pulse && !take_.heard ? 0 : most_skipped_first) && skipped < barred)
        start(-skipped - static_cast<float>(total_));
      skipped += std::min(omission.lead_in, omission.stray);
      select();
    }
    TuneReading reading{total_};
    for (std::uint32_t at = beam_.front().trail; at != 0; at = trails_[at].second)
      reading.notes.push_back(trails_[at].first);
    std::ranges::reverse(reading.notes);
    return reading;
  }

 private:
  [[nodiscard]] Omission omission_of(std::size_t index) const {
    const Note& note = take_.notes[index];
    const bool last = index + 1 == take_.notes.size();
    const double span_s = last ? note.duration_s : take_.notes[index + 1].onset_s - note.onset_s;
    if (!take_.heard) return {.lead_in = !last && span_s < longest_exact_ornament_s ? weights_.lead_in / 2 : barred};
    const auto length = static_cast<float>(std::log2(std::max(note.duration_s, 0.02) / weights_.ornament_s));
    const double gap_s = index == 0 ? HUGE_VAL : note.onset_s - take_.notes[index - 1].end_s();
    Omission omission;
    if (gap_s < longest_held_gap_s)
      omission.held = weights_.held + weights_.held_length * length +
                      weights_.held_gap * static_cast<float>(std::max(gap_s, 0.0) / 0.05);
    if (note.duration_s > std::min<double>(longest_ornament * take_.typical_s, weights_.ornament_s)) return omission;
    omission.stray = weights_.stray + weights_.stray_length * length;
    if (!last && span_s - note.duration_s < longest_held_gap_s / 2)
      omission.lead_in = weights_.lead_in + weights_.lead_in_length * length;
    return omission;
  }

  [[nodiscard]] bool hopeless(float score) const { return score < best_ - tune_beam_width; }

  void offer(const TuneHypothesis& reading) {
    if (hopeless(reading.score)) return;
    best_ = std::max(best_, reading.score);
    next_.push_back(reading);
  }

  void omit_after(TuneHypothesis reading, const Omission& omission) {
    const float score = reading.score;
    const bool same_pitch =
        std::abs(trial_.pitches[index_].pitch - trial_.pitches[reading.note.heard].pitch) < held_semitones;
    const std::uint32_t lead_ins = std::exchange(reading.lead_ins, 0);
    reading.score = score - std::min(omission.stray, same_pitch ? omission.held : barred);
    if (reading.score > -barred / 2) offer(reading);
    reading.score = score - omission.lead_in;
    reading.lead_ins = lead_ins + 1;
    if (reading.score > -barred / 2) offer(reading);
  }

  /// Calls `take(pitch, error, cost)` for each pitch that the heard note may stand for.
  void for_each_pitch(const TuneHypothesis* from, const auto& take) const {
    constexpr double settling_s = 0.05;  // a note needs some time to find its pitch
    const auto [heard, scale] = trial_.pitches[index_];
    if (!take_.heard) return take(take_.notes[index_].pitch, 0.0F, 0.0F);
    const double duration_s = std::max(take_.notes[index_].duration_s, 0.02);
    const auto noise = static_cast<float>(weights_.pitch_noise * take_.spread * (1 + settling_s / duration_s));
    const float expected = heard - (from != nullptr ? weights_.pitch_carry * from->pitch_error : 0);
    const auto nearest = static_cast<int>(std::lround(heard));
    for (int pitch = nearest - 1; pitch <= nearest + 1; ++pitch) {
      const float error = heard - static_cast<float>(pitch);
      if (pitch != nearest &&
          std::abs(error) > std::clamp(pitch_reach * noise, least_doubt_semitones, widest_doubt_semitones))
        continue;
      const float distance = (expected - static_cast<float>(pitch)) / noise;
      const float cost = distance * distance / 2 + ((scale >> (pitch + 12) % 12 & 1) != 0 ? 0 : weights_.chromatic);
      take(pitch, error, cost);
      const int leap = from != nullptr ? pitch - from->note.pitch : 0;
      if (std::abs(leap) >= least_slipped_leap && duration_s < longest_slip_s)
        take(pitch - (leap > 0 ? 12 : -12), error, cost + weights_.octave_slip);
    }
  }

  /// A take most often starts on a beat, and above all on the first or the last of the bar.
  void start(float base) {
    const int link = trial_.known != nullptr ? trial_.known->links[index_] : -1;
    const Pulses beat = beat_ticks / pulse_ticks_;
    const Pulses bar = bar_pulses(trial_.metre);
    for (const Ticks tick : trial_.grammar->places()) {
      const Pulses pulse = tick / pulse_ticks_;
      if (trial_.first_pulse && pulse != *trial_.first_pulse) continue;
      const bool linked = link >= 0 && trial_.known->notes[link].pulse == pulse;
      const float cost = pulse == 0 || linked || trial_.first_pulse ? 0
                                                                    : (pulse % beat == 0 ? 1.0F
                                                                       : pulse % 6 == 0  ? 1.5F
                                                                                         : 3.5F) +
                                                                          (pulse + beat < bar ? 1 : 0);
      for_each_pitch(nullptr, [&](int pitch, float error, float pitch_cost) {
        const auto heard = static_cast<std::uint32_t>(index_);
        const TuneContext context{static_cast<std::uint8_t>(trial_.metre), static_cast<std::uint8_t>(pulse)};
        const double onset_s = take_.notes[index_].onset_s;
        offer({.score = base - cost - pitch_cost,
               .beat_time_s = onset_s,
               .onset_s = onset_s,
               .pulse_s = trial_.pulse_s,
               .pitch_error = error,
               .note = {heard, 0, pitch, 0, context, 0, trial_.pulse_s, linked},
               .written = 1,
               .known_at = linked ? link : -1,
               .fresh = true});
      });
    }
  }

  /// By how many times the swing a note at this place comes late. Jigs lean on the first of three eighths.
  [[nodiscard]] float lateness(Pulses pulse) const {
    if (compound_) return pulse % 18 == 6 ? 1 : pulse % 18 == 12 ? 0.4F : 0;
    return pulse % quarter_pulses == 6 ? 1 : 0;
  }

  /// Of the notes one, two, four and eight bars ago, takes the one up to which the most pitches were as they are now.
  [[nodiscard]] Echo echo_of(const TuneHypothesis& from) const {
    constexpr int longest_run = 6;
    constexpr float first_odds = 0.3F;  // in notes
    const Pulses bar = bar_pulses(trial_.metre);
    Echo best;
    Pulses ago = 0;
    for (std::uint32_t at = from.trail; trails_[at].second != 0 && ago < 8 * bar; at = trails_[at].second) {
      const TuneNote& next = trails_[at].first;
      ago += next.ioi;
      if (ago % bar != 0 || !std::has_single_bit(static_cast<unsigned>(ago / bar))) continue;
      int run = 0;
      for (std::uint32_t then = trails_[at].second, now = from.trail;
           run < longest_run && then != 0 && trails_[then].first.pitch == trails_[now].first.pitch; ++run) {
        then = trails_[then].second;
        now = trails_[now].second;
      }
      const float odds = weights_.echo * (first_odds + static_cast<float>(run));
      if (odds >= best.odds) best = {next.ioi, next.pitch, odds};
    }
    return best;
  }

  /// How much likelier the library's figures make the note's place than it is anyway, as a logarithm.
  [[nodiscard]] float place_vote(const TuneContext& context) const {
    constexpr float least_share = 0.003F;  // so that a rare metre is not thrown about by a few figures
    const std::optional<Answer> place = context.place();
    if (!place) return 0;
    const float share = polls_.places.ask(context).shares[*place];
    return std::log((share + least_share) / (polls_.places.overall().shares[*place] + least_share));
  }

  void write_after(const TuneHypothesis& from) {
    const Echo echo = echo_of(from);
    const std::span<const Ticks> places = trial_.grammar->places();
    const auto moves = trial_.grammar->moves_from(
        std::ranges::lower_bound(places, from.note.context.pulse * pulse_ticks_) - places.begin());
    const double onset_s = take_.notes[index_ - (take_.heard ? from.lead_ins : 0)].onset_s;
    const auto log_beats = static_cast<float>(
        std::log(std::max(onset_s - from.beat_time_s, 0.01) / from.pulse_s * pulse_ticks_ / beat_ticks));
    const auto first =
        std::ranges::lower_bound(moves.begin(), moves.end() - 1, log_beats - ioi_reach, {}, &Move::log_ioi);
    const auto end = std::ranges::upper_bound(first + 1, moves.end(), log_beats + ioi_reach, {}, &Move::log_ioi);
    const FigurePoll::Result& votes = polls_.iois.ask(from.note.context);
    const auto played_s = static_cast<float>(std::max(onset_s - from.onset_s, 0.01));
    const Pulses known_ioi = from.known_at >= 0 ? trial_.known->notes[from.known_at].ioi - from.known_since : 0;
    for (const Move& move : std::span(first, end)) {
      const Pulses ioi = move.ioi / pulse_ticks_;
      const Symbol symbol = ioi_symbol(ioi);
      const float closeness =
          from.note.ioi > 0 ? from.binclasses.closeness(from.note.ioi, std::log(played_s / from.played_s), ioi) : 0.5F;
      const float prior = (symbol == unusual_ioi ? move.probability : 1) * votes.shares[symbol] +
                          votes.undecided * move.probability * (0.2F + 1.6F * closeness);
      const float score =
          from.score +
          weights_.rhythm *
              std::log(with_known(from, echo.mixed_with(prior, ioi == echo.ioi), ioi == known_ioi) + 1e-7F);
      if (hopeless(score) && !next_.empty()) continue;
      TuneHypothesis next = from;
      next.score = score;
      next.onset_s = onset_s;
      next.played_s = played_s;
      keep_time(next, ioi);
      if (!hopeless(next.score)) choose_pitch(from, next, ioi, ioi == echo.ioi ? echo : Echo());
    }
  }

  /// Mixes the library's probability of something with the known tune's word on it.
  [[nodiscard]] float with_known(const TuneHypothesis& from, float probability, bool as_known) const {
    if (from.known_at < 0) return probability;
    const float odds = from.note.as_known ? weights_.known : 1;
    return (probability + (as_known ? odds : 0)) / (1 + odds);
  }

  /// Charges the note for its timing, and moves the beat, the tempo and the swing towards it.
  void keep_time(TuneHypothesis& next, Pulses ioi) const {
    const Pulses pulse = next.note.context.pulse;
    const float swung = lateness(pulse + ioi) - lateness(pulse);
    const float due_s = (static_cast<float>(ioi) + next.swing * swung) * next.pulse_s;
    const auto late_s = static_cast<float>(next.onset_s - next.beat_time_s) - due_s;
    const float unsettled =
        trial_.tempo_given || trial_.tempo_found
            ? 0
            : 2 / (4 + std::pow(static_cast<float>(next.written), 2.0F));  // the tempo is a guess at first
    const float relative = weights_.relative_noise + 0.4F * unsettled;
    const float noise = std::hypot(weights_.onset_noise, relative * due_s / take_.typical_s);
    next.note.misfit = std::abs(late_s > 0 ? late_s / weights_.lingering : late_s) / (noise * take_.typical_s);
    const float distance = next.note.misfit * next.note.misfit;
    next.score -= weights_.timing * (std::log(noise / weights_.onset_noise) +
                                     std::min(0.5F * (noise_freedom + 1) * std::log1p(distance / noise_freedom),
                                              worst_timing + std::log1p(distance) / 2));
    // A wild onset is a breath or a stumble: the beat goes with it, and it says little of the tempo.
    const float trust = std::min(1.0F, (noise_freedom + 1) / (noise_freedom + distance));
    next.beat_time_s = next.onset_s - trust * (1 - std::min(weights_.phase_gain, 1.0F)) * late_s;
    next.swing = std::clamp(next.swing + trust * weights_.swing_gain * swung * late_s / next.pulse_s, 0.0F, most_swing);
    const float tempo_error = std::clamp(late_s / std::max(due_s, 1.5F * take_.typical_s), -0.5F, 0.5F);
    next.pulse_s = std::clamp(next.pulse_s * std::exp(trust * (weights_.tempo_gain + unsettled) * tempo_error),
                              0.6F * trial_.pulse_s, 1.6F * trial_.pulse_s);
  }

  /// Moves on through the known tune. Returns the pitch that it has here, or -1.
  int follow_known(TuneHypothesis& next, Pulses ioi) const {
    if (next.known_at < 0) return -1;
    const std::vector<KnownTune::Note>& notes = trial_.known->notes;
    for (next.known_since += ioi; next.known_since >= notes[next.known_at].ioi;) {
      next.known_since -= notes[next.known_at].ioi;
      next.known_at = (next.known_at + 1) % static_cast<int>(notes.size());
    }
    return next.known_since == 0 ? notes[next.known_at].pitch : -1;
  }

  void choose_pitch(const TuneHypothesis& from, TuneHypothesis& next, Pulses ioi, const Echo& echo) {
    const TuneContext context = from.note.context.after_ioi(ioi);
    const FigurePoll::Result& votes = polls_.intervals.ask(context);
    const int known_pitch = follow_known(next, ioi);
    const int link = trial_.known != nullptr ? trial_.known->links[index_] : -1;
    next.binclasses.choose(from.note.ioi, ioi);
    next.lead_ins = 0;
    next.fresh = true;
    ++next.written;
    for_each_pitch(&from, [&](int pitch, float error, float cost) {
      const int interval = pitch - from.note.pitch;
      const Symbol symbol = interval_symbol(interval);
      const float prior =
          echo.mixed_with(votes.shares[symbol] + votes.undecided * plain_interval(interval), pitch == echo.pitch);
      TuneHypothesis chosen = next;
      chosen.score += weights_.melody *
                          std::log((known_pitch < 0 ? prior : with_known(from, prior, pitch == known_pitch)) + 1e-7F) -
                      cost;
      chosen.pitch_error = error;
      const auto heard = static_cast<std::uint32_t>(index_);
      chosen.note = {heard,        heard - from.lead_ins, pitch, ioi, context.after_interval(symbol), next.note.misfit,
                     next.pulse_s, pitch == known_pitch};
      chosen.score += weights_.place * place_vote(chosen.note.context);
      // Having lost its place in the known tune, a reading takes it up again where the aligner has this note.
      if (!chosen.note.as_known && link >= 0 && trial_.known->notes[link].pulse == context.pulse &&
          trial_.known->notes[link].pitch == pitch) {
        chosen.known_at = link;
        chosen.known_since = 0;
      }
      offer(chosen);
    });
  }

  /// Keeps the best, but only one of those that would go on alike, and few at any one place, so that other phases of
  /// the bar stay alive until a figure has spoken.
  void select() {
    constexpr float same_tempo = 0.06F;
    std::vector<const TuneHypothesis*> order(next_.size());
    std::ranges::transform(next_, order.begin(), [](const TuneHypothesis& reading) { return &reading; });
    std::ranges::stable_sort(order, std::greater(), &TuneHypothesis::score);
    std::array<std::size_t, bar_pulses(tune_metres.size() - 1)> at_place{};
    beam_.clear();
    for (const TuneHypothesis* reading : order) {
      if (beam_.size() == beam_size_ || hopeless(reading->score)) break;
      const auto alike = [&](const TuneHypothesis& kept) {
        return kept.note.context.pulse == reading->note.context.pulse && kept.note.pitch == reading->note.pitch &&
               kept.note.ioi == reading->note.ioi && kept.note.heard == reading->note.heard &&
               kept.lead_ins == reading->lead_ins && kept.known_at == reading->known_at &&
               std::abs(kept.pulse_s - reading->pulse_s) < same_tempo * kept.pulse_s;
      };
      std::size_t& rivals = at_place[reading->note.context.pulse];
      if (rivals > beam_size_ / 12 || std::ranges::any_of(beam_, alike)) continue;
      ++rivals;
      TuneHypothesis& kept = beam_.emplace_back(*reading);
      kept.score -= best_;
      if (!std::exchange(kept.fresh, false)) continue;
      trails_.emplace_back(kept.note, kept.trail);
      kept.trail = static_cast<std::uint32_t>(trails_.size() - 1);
    }
    total_ += best_;
    next_.clear();
  }

  const Take& take_;
  const TuneTrial& trial_;
  const TuneWeights& weights_;
  Polls& polls_;
  const std::size_t beam_size_;
  const bool compound_;
  const Ticks pulse_ticks_;
  std::size_t index_ = 0;
  double total_ = 0;  ///< the scores in the beam are relative to this
  float best_ = 0;
  std::vector<TuneHypothesis> beam_;
  std::vector<TuneHypothesis> next_;
  std::vector<std::pair<TuneNote, std::uint32_t>> trails_{1};  ///< each note with the one before; 0 ends a trail
};

}  // namespace

TuneReading decode_tune(const Take& take, const TuneTrial& trial, Polls& polls, std::size_t beam) {
  return TuneDecoder(take, trial, polls, beam).run();
}

}  // namespace musicblast::indexer
