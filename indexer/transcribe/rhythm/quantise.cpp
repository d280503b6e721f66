#include "indexer/transcribe/rhythm/quantise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "blast/quantile.hpp"
#include "corpora/error.hpp"
#include "corpora/patterns/text.hpp"
#include "indexer/transcribe/rhythm/bars.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "indexer/transcribe/rhythm/first_tempo.hpp"
#include "indexer/transcribe/rhythm/metre_search.hpp"
#include "indexer/transcribe/tempo/tempo_curve.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Metre;
using corpora::Note;
using corpora::Piece;
using corpora::Quarters;
using Rule = BarReason::Rule;

constexpr double least_metre_share = 0.005;  // of the libraries, for an unusual metre to be tried
constexpr double single_line_notes = 1.02;   // to a chord
constexpr std::size_t fewest_regrouped_chords = 16;
constexpr float known_piece_bonus = 6;
constexpr float pin_bonus = 60;
constexpr float phase_bonus = 2.5F;
constexpr float given_tempo_trust = 4;
constexpr float doubtful_misfit = 1.6F;  // the root mean square over a bar

/// The metre of a shape whose beat is an eighth (unit 0), a quarter (1) or a half (2), dotted if compound.
Metre metre_of(BarShape shape, int unit) {
  return shape.compound ? Metre{3 * shape.beats, 16 >> unit} : Metre{shape.beats, 8 >> unit};
}

Quarters length_of(Ticks ticks, Metre metre) { return Quarters(ticks, beat_ticks) * metre.beat_length(); }

/// Lengths as played, and the piece's usual tempo. Positions and bars are there.
void complete(Piece& piece) {
  const Clicktrack track(piece);
  const bool sequenced = piece.timing == corpora::Timing::sequenced;
  for (Note& note : piece.notes) {
    const double played = sequenced ? note.length.value()
                                    : std::min(track.position_at(note.end_s()) - track.position_at(note.onset_s), 64.0);
    note.length =
        std::max(simplest_near(note.position.value() + played * 1.05, std::min(0.12 * played, 0.25)) - note.position,
                 Quarters(1, 16));
  }
  fit_bars_to_notes(piece);
  if (!sequenced) {
    const double end = (piece.bars.back().position + piece.bars.back().length).value();
    piece.tempi = tempo_marks(piece.bars, {end, track.seconds_at(end)});
  }
  piece.timing = corpora::Timing::notated;
}

class Quantiser {
 public:
  Quantiser(Piece& piece, const AccentedChords& accented, const RhythmOptions& options, const Repertoire& repertoire)
      : piece_(piece),
        chords_(accented.chords),
        evidence_(accented.evidence),
        options_(options),
        repertoire_(repertoire),
        metre_(options.metre),
        guides_(chords_.size()) {
    search_.quick = options.quick;
    if (options.beats_per_minute) {
      search_.beat_s = 60 / *options.beats_per_minute;
      search_.tempo_trust = given_tempo_trust;
    }
  }

  Quantised free_playing() {
    if (!options_.clicks_s.empty()) {
      const std::vector<double> clicks_s = cleaned_clicks(options_.clicks_s);
      if (clicks_s.size() < 2) throw InputError("the click has fewer than two beats");
      const Clicktrack click(clicks_s);
      for (const Chord& chord : chords_) clicks_.push_back(click.position_at(chord.time_s));
      search_.beat_s = (clicks_s.back() - clicks_s.front()) / static_cast<double>(clicks_s.size() - 1);
    } else {
      follow_known_pieces();
    }
    MetricalReading reading = read();
    const bool pinned = pin_bar_lines(reading);
    const bool open = !pinned && matches_.empty() && clicks_.empty() && chords_.size() >= fewest_regrouped_chords &&
                      reading.shape_at(0).beats <= 4;
    if (!options_.quick && !pinned)
      suggest_recurrences(chords_, reading.chords(), options_.weights.recurrence, guides_);
    if (!options_.quick || pinned) reading.read_again(input(), !open && !pinned && matches_.empty());
    if (open) regroup(reading);
    if (options_.reading >= std::clamp<std::size_t>(result_.readings.size(), 1, offered_readings))
      throw UsageError(fmt::format("there is no reading {} of this performance", options_.reading + 1));
    piece_.timing = corpora::Timing::performed;
    piece_.keys.resize(std::min<std::size_t>(piece_.keys.size(), 1));  // later ones have lost their places
    for (corpora::Key& key : piece_.keys) key.position = 0;
    lay_bars(reading);
    complete(piece_);
    result_.reasons = reasons(reading);
    return std::move(result_);
  }

  /// The file's bars stay, and its ticks are the click.
  std::vector<BarReason> on_own_grid(double lag) {
    metre_ = piece_.bars.front().metre;
    const double beat = metre_->beat_length().value();
    for (const Chord& chord : chords_)
      clicks_.push_back((piece_.notes[chord.first + chord.size() / 2].position.value() - lag) / beat);
    const double beats = clicks_.back() - clicks_.front();
    search_.beat_s = beats > 1 ? (chords_.back().time_s - chords_.front().time_s) / beats : 0.5;
    const MetricalReading reading = read();
    const std::vector<Placed>& placed = reading.chords();
    for (std::size_t i = 0; i < chords_.size(); ++i) {
      // Whole beats are counted by the click, since no IOI spans a long silence.
      const Quarters within(placed[i].tick % beat_ticks, beat_ticks);
      const Quarters position = std::max<Quarters>(
          (Quarters(std::llround(clicks_[i] - within.value()), 1) + within) * metre_->beat_length(), 0);
      for (Note& note : notes_of(i)) note.position = position;
    }
    complete(piece_);
    return reasons(reading);
  }

 private:
  [[nodiscard]] std::span<Note> notes_of(std::size_t chord) {
    return std::span(piece_.notes).subspan(chords_[chord].first, chords_[chord].size());
  }

  [[nodiscard]] DecoderInput input() const {
    return {chords_, evidence_, guides_, clicks_, &repertoire_.vocabulary(), looseness_};
  }

  MetricalReading read() {
    const std::optional<Metre> likely = metre_ ? metre_ : known_metre_;
    search_.shapes = {{4}, {3}, {2}, {2, true}, {3, true}, {4, true}};
    const auto& metres = repertoire_.vocabulary().metres();
    double total = 0;
    for (const auto& [metre, weight] : metres) total += weight;
    for (const auto& [metre, weight] : metres) {
      const BarShape shape = BarShape::of(metre);
      if ((shape.beats == 5 || shape.beats == 7) && weight > least_metre_share * total &&
          std::ranges::count(search_.shapes, shape) == 0) {
        search_.shapes.push_back(shape);
      }
    }
    if (likely) search_.shapes = {BarShape::of(*likely)};
    for (BarShape& shape : search_.shapes) shape.beats = std::min(shape.beats, Grammar::most_beats);
    search_.limits.tuplets = options_.tuplets;
    if (options_.shortest) search_.limits.shortest = ticks_of(*options_.shortest, likely.value_or(Metre{}));
    const bool single_line =
        static_cast<double>(piece_.notes.size()) < single_line_notes * static_cast<double>(chords_.size());
    const auto [softest, loudest] = std::ranges::minmax_element(piece_.notes, {}, &Note::velocity);
    DecoderWeights weights = options_.weights;
    if (single_line || softest->velocity == loudest->velocity) weights = for_plain_playing(weights, !metres.empty());
    if (single_line) weights.periodicity /= 4;  // a tune misread in even notes resembles itself all too well
    return {input(), search_, weights};
  }

  /// Judges the metre on the grid of the first reading, and reads again under the one that is chosen.
  void regroup(MetricalReading& reading) {
    const Regrouping regrouping(piece_, chords_, reading.chords(), reading.shape_at(0));
    const auto allows = [&](Metre metre, int pulses) {
      const bool in_quarters = metre == metre_of(BarShape::of(metre), 1);
      return (metre_ ? metre == *metre_ : in_quarters || !options_.shortest) &&
             (!options_.beats_per_minute || pulses == regrouping.first().beat_pulses);
    };
    const std::vector<MetreChoice> choices =
        choose_metre(weigh_pulses(regrouping.grid(), options_.only_network), regrouping.first(), allows);
    result_.readings = regrouping.readings(choices);
    if (options_.reading >= choices.size()) return;
    const MetreChoice& choice = choices[options_.reading];
    known_metre_ = choice.metre;
    const std::vector<Guide> recurrences = std::exchange(guides_, regrouping.guides(choice));
    reading.change_to(BarShape::of(choice.metre), regrouping.first().pulse_s * choice.beat_pulses);
    reading.read_again(input(), !options_.quick && choice.slips_often());
    for (std::size_t i = 0; i < guides_.size(); ++i) guides_[i].ioi = recurrences[i].ioi < 0 ? -1 : guides_[i].ioi;
  }

  /// Matched chords guide the decoder, so that the tempo and the bar lines carry over into what is not matched.
  void follow_known_pieces() {
    matches_ = repertoire_.known_pieces().find(piece_.notes, chords_, evidence_);
    if (metre_)
      std::erase_if(matches_, [&](const PieceMatch& match) { return match.pattern->bars[0].metre != *metre_; });
    std::map<Metre, std::vector<double>> beats_s;
    for (const PieceMatch& match : matches_) {
      const std::vector<Quarters> starts = bar_starts(*match.pattern);
      for (std::size_t i = 1; i < match.chords.size(); ++i) {
        const std::size_t chord = match.first_chord + i;
        const std::size_t bar = std::ranges::upper_bound(starts, match.chords[i]) - starts.begin() - 1;
        const Metre metre = match.pattern->bars[bar].metre;
        const Ticks ioi = ticks_of(match.chords[i] - match.chords[i - 1], metre);
        guides_[chord] = {ioi, ticks_of(match.chords[i] - starts[bar], metre), known_piece_bonus,
                          known_piece_bonus / 2};
        if (ioi > 0) beats_s[metre].push_back((chords_[chord].time_s - chords_[chord - 1].time_s) * beat_ticks / ioi);
      }
    }
    const auto commonest = std::ranges::max_element(beats_s, {}, [](const auto& entry) { return entry.second.size(); });
    if (commonest == beats_s.end()) return;
    known_metre_ = commonest->first;
    search_.beat_s = blast::quantile(commonest->second);
  }

  /// Moves the phase of the first reading to fit each pin, from the start or that pin up to the next one.
  bool pin_bar_lines(const MetricalReading& reading) {
    const Ticks bar = reading.shape_at(0).ticks();
    if (options_.upbeat)
      pins_[0] = (bar - ticks_of(*options_.upbeat, metre_.value_or(metre_of(reading.shape_at(0), 1))) % bar) % bar;
    for (const double time_s : options_.bar_lines_s) {
      auto chord = std::ranges::lower_bound(chords_.begin(), chords_.end() - 1, time_s, {}, &Chord::time_s);
      if (chord != chords_.begin() && time_s - (chord - 1)->time_s < chord->time_s - time_s) --chord;
      pins_[chord - chords_.begin()] = 0;
    }
    for (auto pin = pins_.begin(); pin != pins_.end(); ++pin) {
      const Ticks shift = pin->second - reading.chords()[pin->first].tick + bar;
      const std::size_t end = std::next(pin) == pins_.end() ? chords_.size() : std::next(pin)->first;
      for (std::size_t i = pin == pins_.begin() ? 0 : pin->first; i < end; ++i) {
        guides_[i] = {.tick = (reading.chords()[i].tick + shift) % bar,
                      .tick_bonus = i == pin->first ? pin_bonus : phase_bonus};
      }
    }
    return !pins_.empty();
  }

  /// Whether the beat is written as an eighth, a quarter or a half.
  [[nodiscard]] int beat_unit(BarShape shape) const {
    if (known_metre_) return known_metre_->beat_length() < 1 ? 0 : known_metre_->beat_length() < 2 ? 1 : 2;
    if (options_.upbeat || options_.shortest) return 1;  // these were given in quarters
    std::array<double, 3> odds{};
    const auto& metres = repertoire_.vocabulary().metres();
    for (int unit = 0; unit < 3; ++unit) {
      for (const Evidence& evidence : evidence_) odds[unit] += std::exp(evidence.unit[unit]);
      const auto known = metres.find(metre_of(shape, unit));
      odds[unit] *= std::sqrt((unit == 1 ? 10 : 1) + (known != metres.end() ? known->second : 0));
    }
    return static_cast<int>(std::ranges::max_element(odds) - odds.begin());
  }

  void lay_bars(const MetricalReading& reading) {
    const std::vector<Placed>& placed = reading.chords();
    const int unit = beat_unit(reading.shape_at(chords_.size() / 2));
    const Metre first = metre_.value_or(known_metre_.value_or(metre_of(reading.shape_at(0), unit)));
    BarLayer bars(first, length_of(placed[0].tick, first));
    auto match = matches_.begin();
    for (std::size_t i = 0; i < chords_.size();) {
      if (i > 0 && placed[i].grammar != placed[i - 1].grammar) bars.start_bar(metre_of(reading.shape_at(i), unit));
      const Quarters ioi = length_of(placed[i].ioi, bars.metre());
      if (match != matches_.end() && match->first_chord == i) {
        const Quarters shift = bars.follow(*match, ioi, i == 0);
        for (std::size_t k = 0; k < match->notes.size(); ++k)
          piece_.notes[chords_[i].first + k].position = match->notes[k] + shift;
        result_.known.resize(piece_.notes.size());
        std::ranges::copy(match->written, &result_.known[chords_[i].first]);
        i = (match++)->end_chord();
        continue;
      }
      bars.advance(ioi);
      if (const auto pin = pins_.find(i); i > 0 && pin != pins_.end()) bars.start_bar(bars.metre());
      for (Note& note : notes_of(i)) note.position = bars.now();
      ++i;
    }
    bars.finish(piece_, options_.upbeat.has_value());
  }

  /// Of the bar that holds the chords from `first` to before `end`.
  [[nodiscard]] BarReason reason(const MetricalReading& reading, std::size_t first, std::size_t end) const {
    const auto match = std::ranges::upper_bound(matches_, (first + end) / 2, {}, &PieceMatch::end_chord);
    if (match != matches_.end() && match->first_chord <= (first + end) / 2) return reason_by(*match->pattern);
    BarReason reason{clicks_.empty() ? Rule::grammar : Rule::click};
    std::vector<Ticks> onsets;
    std::size_t recurring = 0;
    float misfit = 0;
    for (std::size_t i = first; i < end; ++i) {
      const Placed& chord = reading.chords()[i];
      if (i == first || chord.ioi > 0) onsets.push_back(chord.tick);
      recurring += guides_[i].ioi == chord.ioi;
      misfit += chord.misfit * chord.misfit;
      // Kilian's position test: an IOI that belongs to neither the grid that it leaves nor the one that it lands on.
      const int from = division_at(chord.tick - chord.ioi);
      const int to = division_at(chord.tick);
      if (from % to != 0 && to % from != 0 && division_at(chord.ioi) > 12)
        reason.doubt = "a note value does not fit its place in the beat";
    }
    if (misfit > doubtful_misfit * doubtful_misfit * static_cast<float>(onsets.size()))
      reason.doubt = "the timing fits these values badly";
    if (onsets.empty() || !clicks_.empty()) return reason;
    if (const corpora::Pattern* word = repertoire_.vocabulary().find(reading.shape_at(first), onsets)) {
      BarReason by_word = reason_by(*word);
      by_word.doubt = reason.doubt;
      return by_word;
    }
    if (2 * recurring > end - first) reason.rule = Rule::recurrence;
    return reason;
  }

  [[nodiscard]] std::vector<BarReason> reasons(const MetricalReading& reading) const {
    std::vector<BarReason> all;
    std::size_t end = 0;
    for (const corpora::Bar& bar : piece_.bars) {
      const std::size_t first = end;
      while (end < chords_.size() && piece_.notes[chords_[end].first].position < bar.position + bar.length) ++end;
      all.push_back(reason(reading, first, end));
    }
    return all;
  }

  Piece& piece_;
  const std::vector<Chord>& chords_;
  const std::vector<Evidence>& evidence_;
  const RhythmOptions& options_;
  const Repertoire& repertoire_;
  const float looseness_ = looseness_of(chords_);
  std::optional<Metre> metre_;        ///< as given
  std::optional<Metre> known_metre_;  ///< from a known piece, or as chosen
  Quantised result_;
  std::vector<Guide> guides_;
  std::vector<double> clicks_;
  std::vector<PieceMatch> matches_;
  std::map<std::size_t, Ticks> pins_;  ///< the place in the bar of some chords
  MetreSearch search_;
};

/// Bars of the user's metre and upbeat, over positions that stay.
void rebar(Piece& piece, const RhythmOptions& options) {
  const Metre metre = options.metre.value_or(piece.bars.front().metre);
  const Quarters first = piece.notes.front().position;
  const Quarters bar = metre.bar_length();
  const Quarters offset = options.upbeat && *options.upbeat > 0 ? bar - *options.upbeat
                          : options.upbeat                      ? 0
                                           : first - bar * static_cast<std::int32_t>((first / bar).floor());
  BarLayer bars(metre, offset);
  bars.advance(std::ranges::max_element(piece.notes, {}, &Note::position)->position - first);
  for (Note& note : piece.notes) note.position += offset - first;
  bars.finish(piece, options.upbeat.has_value());
  fit_bars_to_notes(piece);
  piece.keys.resize(std::min<std::size_t>(piece.keys.size(), 1));
  for (corpora::Tempo& tempo : piece.tempi)
    tempo.position = std::max<Quarters>(tempo.position + piece.notes.front().position - first, 0);
}

}  // namespace

void check(const RhythmOptions& options) {
  if (options.metre && BarShape::of(*options.metre).beats > Grammar::most_beats)
    throw UsageError("a bar may have at most 32 beats");
  if (options.metre && options.upbeat && *options.upbeat >= options.metre->bar_length()) {
    throw UsageError(fmt::format("an upbeat of {} quarter notes is no shorter than a bar of {}", options.upbeat->text(),
                                 options.metre->text()));
  }
}

BarReason reason_by(const corpora::Pattern& pattern) {
  if (pattern.kind == corpora::Pattern::Kind::piece) return {Rule::known_piece, pattern.id, pattern.origin};
  return {Rule::pattern, pattern.id, pattern.origin, spelt_text(pattern)};
}

bool is_free_playing(const Piece& piece) {
  return piece.timing != corpora::Timing::notated && !is_quantised(piece) && !lag_behind_own_click(piece);
}

AccentedChords::AccentedChords(const Piece& piece)
    : chords(chords_of(piece.notes)), evidence(weigh_accents(piece.notes, chords, piece.pedals)) {}

Quantised quantise(Piece& piece, const AccentedChords& accented, const RhythmOptions& options,
                   const Repertoire& repertoire) {
  return Quantiser(piece, accented, options, repertoire).free_playing();
}

Quantised quantise(Piece& piece, const RhythmOptions& options, const Repertoire& repertoire) {
  check(options);
  if (piece.notes.empty()) throw InputError("there are no notes to transcribe");
  const bool retimed = options.retimes();
  const bool scored = piece.timing == corpora::Timing::notated && !piece.bars.empty();
  const std::optional<double> lag = retimed || scored ? std::nullopt : lag_behind_own_click(piece);
  std::vector<BarReason> reasons;
  if (!retimed && is_quantised(piece) && (!options.shortest || !lag)) {
    for (Note& note : piece.notes) note.position = simplest_near(note.position.value(), 0.015);
    complete(piece);
  } else if (lag) {
    reasons = Quantiser(piece, AccentedChords(piece), options, repertoire).on_own_grid(*lag);
  } else if (retimed || !scored) {
    return quantise(piece, AccentedChords(piece), options, repertoire);
  }
  if (options.metre || options.upbeat) {
    rebar(piece, options);
    reasons.clear();
  }
  reasons.resize(piece.bars.size());
  return {std::move(reasons)};
}

}  // namespace musicblast::indexer
