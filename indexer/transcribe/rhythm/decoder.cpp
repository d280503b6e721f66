#include "indexer/transcribe/rhythm/decoder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace musicblast::indexer {
namespace {

constexpr float beam_width = 14;  // nats below the best at which a hypothesis is dropped
constexpr int most_per_place = 3;
constexpr std::size_t opening_chords = 48;  // which keep the metre that was chosen
constexpr float same_tempo = 0.12F;
constexpr float tail = 3;  // degrees of freedom of the timing noise
constexpr float farthest_from_anchor = 0.7F;
constexpr float longest_joined_s = 0.11F;
constexpr float apart_cost = 60;          // for each second beyond that
constexpr float other_metre_cost = 0.5F;  // for each chord outside the metre that was chosen for the whole piece
constexpr float click_noise_s = 0.02F;
constexpr float impossible = -std::numeric_limits<float>::infinity();

// How far a move may lie from the played IOI, as a logarithm, and still be tried.
constexpr float least_reach = 0.42F;
constexpr float reach_deviations = 1.5F;
constexpr float pinned_reach = 3;  // times as far, to reach a bar line that the user has pinned

constexpr double shortest_gap = 0.01;
constexpr float longest_drift_s = 4;
constexpr float least_jump_distance = 5;  // in variances, from which an IOI may be a sudden new tempo
constexpr float jump_gain = 0.9F;
constexpr float jump_variance = 0.01F;
constexpr float least_prior = 1e-9F;
constexpr std::array<float, 4> recency_lifts = {1, 0.32F, -0.32F, -1};  // for the three latest IOIs, and for any other

float square(float x) { return x * x; }

struct Hypothesis {
  float score = 0;
  float log_beat_s = 0;
  float variance = 0;  ///< of `log_beat_s`
  float log_ioi = 0;
  double time_s = 0;  ///< of the first chord at its place
  double beats = 0;   ///< where it is on the click
  RhythmContext context;
  std::array<Ticks, 3> recent_iois{};  ///< the latest distinct IOIs, which are favoured
  std::uint16_t place = 0;
  std::uint8_t grammar = 0;
  std::uint32_t trail = 0;
};

/// A way to go on from a hypothesis, which becomes one if it survives the beam.
struct Candidate {
  float score;
  float log_beat_s;
  float variance;
  float misfit;
  const Move* move;  ///< null to stay
  std::uint16_t parent;
  std::uint8_t grammar;
};

/// The time since a hypothesis's last onset, and how far it can be trusted. Variances are of logarithms.
struct Timing {
  float log_beats;
  float noise;     ///< of this one IOI
  float variance;  ///< of the tempo by now

  [[nodiscard]] float spread() const { return variance + noise; }
};

struct Trail {
  Placed placed;
  std::uint32_t before;
};

class Decoder {
 public:
  Decoder(const DecoderInput& input, const Search& search, const DecoderWeights& weights)
      : input_(input), search_(search), weights_(weights), log_anchor_(static_cast<float>(std::log(search.beat_s))) {}

  Decoding run() {
    start();
    for (chord_ = 1; chord_ < input_.chords.size(); ++chord_) {
      candidates_.clear();
      best_ = impossible;
      for (std::size_t parent = 0; parent < beam_.size(); ++parent) extend(parent);
      stay();
      select();
    }
    Decoding decoding{total_, std::vector<Placed>(input_.chords.size())};
    for (std::uint32_t at = beam_.front().trail; chord_-- > 0; at = trails_[at].before)
      decoding.chords[chord_] = trails_[at].placed;
    return decoding;
  }

 private:
  [[nodiscard]] float accent_score(const Move& move, float log_beat_s) const {
    const Evidence& evidence = input_.evidence[chord_];
    return weights_.period * evidence.of_period(move.log_period + log_beat_s) +
           weights_.kind * evidence.kind[static_cast<int>(move.kind)] + weights_.accent * evidence.accent[move.accent];
  }

  [[nodiscard]] float guide_score(Ticks ioi, Ticks tick) const {
    const Guide& guide = input_.guides[chord_];
    return (ioi == guide.ioi ? guide.ioi_bonus : 0) + (tick == guide.tick ? guide.tick_bonus : 0);
  }

  /// What a hypothesis pays at each chord for its metre and tempo, whatever its IOI.
  [[nodiscard]] float standing_score(BarShape shape, float log_beat_s) const {
    const Evidence& evidence = input_.evidence[chord_];
    const float metre = evidence.metre[3 * shape.compound + std::clamp(shape.beats, 2, 4) - 2];
    const float astray = std::min(std::abs(log_beat_s - log_anchor_), farthest_from_anchor);
    return weights_.tempo * evidence.of_tempo(log_beat_s) + weights_.metre * metre -
           weights_.anchor * search_.tempo_trust * square(astray) -
           weights_.usual_beat * square(log_beat_s - std::log(weights_.usual_beat_s)) -
           (shape.beats == 3                       ? weights_.triple_cost
            : (shape.beats == 2) != shape.compound ? weights_.duple_cost
                                                   : 0) -
           (shape.compound ? weights_.compound_cost : 0);
  }

  [[nodiscard]] float click_score(double beats) const {
    const auto late_s = static_cast<float>((input_.clicks[chord_] - beats) * search_.beat_s);
    return -weights_.timing * (tail + 1) * std::log1p(square(late_s / click_noise_s) / (2 * tail));
  }

  /// A piece most often starts on the downbeat, and else late in the bar on a strong place.
  void start() {
    const Grammar& grammar = *search_.grammars.front();
    const Ticks bar = grammar.shape().ticks();
    for (std::size_t place = 0; place < grammar.places().size(); ++place) {
      const Ticks tick = grammar.places()[place];
      Hypothesis first{.log_beat_s = log_anchor_,
                       .variance = square(0.25F / search_.tempo_trust),
                       .time_s = input_.chords[0].time_s};
      first.score = guide_score(-2, tick) -
                    (tick == 0 ? 0 : 1.5F + 1.2F * std::log(static_cast<float>(division_at(tick))) + (2 * tick < bar));
      const auto moves = grammar.moves_from(0);
      const auto arrival = std::ranges::find(moves, place, &Move::place);
      first.score += arrival == moves.end() ? -4 : accent_score(*arrival, log_anchor_);
      if (!input_.clicks.empty()) {
        const double within = static_cast<double>(tick % beat_ticks) / beat_ticks;
        first.beats = std::round(input_.clicks[0] - within) + within;
        first.score += click_score(first.beats);
      }
      first.context = RhythmContext{}.after(tick, grammar.shape());
      first.context.ioi = 0;
      first.place = static_cast<std::uint16_t>(place);
      first.trail = static_cast<std::uint32_t>(trails_.size());
      trails_.push_back({{0, tick, 0, 0, static_cast<float>(search_.beat_s)}, 0});
      beam_.push_back(first);
    }
    std::ranges::stable_sort(beam_, std::greater(), &Hypothesis::score);
    beam_.resize(std::min(beam_.size(), search_.beam));
    total_ = beam_[0].score;
    for (Hypothesis& first : beam_) first.score -= static_cast<float>(total_);
  }

  void extend(std::size_t parent) {
    const Hypothesis& from = beam_[parent];
    extend_in(from.grammar, parent, from.score);
    // Only the best hypothesis may change the metre, and only on a downbeat.
    if (parent > 0 || from.place != 0 || chord_ < opening_chords) return;
    for (std::size_t other = 0; other < search_.grammars.size(); ++other) {
      if (other != from.grammar) extend_in(other, parent, from.score - weights_.metre_change);
    }
  }

  /// The moves whose length the time since the last onset makes credible; at least one.
  [[nodiscard]] std::span<const Move> credible(std::span<const Move> moves, const Timing& timing) const {
    const bool pinned = input_.guides[chord_].tick_bonus > beam_width;
    const float reach =
        std::min(least_reach + reach_deviations * std::sqrt(timing.spread()), 1.0F) * (pinned ? pinned_reach : 1);
    const float shortest = timing.log_beats - reach * (pinned ? 1 : weights_.lingering);
    const auto first = std::ranges::lower_bound(moves.begin(), moves.end() - 1, shortest, {}, &Move::log_ioi);
    return {first, std::ranges::upper_bound(first + 1, moves.end(), timing.log_beats + reach, {}, &Move::log_ioi)};
  }

  [[nodiscard]] Timing timing_after(const Hypothesis& from) const {
    const auto gap_s = static_cast<float>(std::max(input_.chords[chord_].time_s - from.time_s, shortest_gap));
    const double clicked_beats = input_.clicks.empty() ? 0 : std::max(input_.clicks[chord_] - from.beats, shortest_gap);
    return {
        .log_beats =
            input_.clicks.empty() ? std::log(gap_s) - from.log_beat_s : static_cast<float>(std::log(clicked_beats)),
        .noise = square(input_.looseness) * (square(weights_.relative_noise) + square(weights_.onset_noise_s / gap_s)),
        .variance = from.variance + square(weights_.drift * input_.looseness) * std::min(gap_s, longest_drift_s)};
  }

  /// What a move earns whatever its timing: its prior, the guides, and its ratio to the IOI before.
  [[nodiscard]] float prior_score(const Hypothesis& from, const Move& move, float prior, Ticks tick) const {
    const auto recent = std::ranges::find(from.recent_iois, move.ioi) - from.recent_iois.begin();
    const float score =
        weights_.prior * std::log(prior * (1 + weights_.recency * recency_lifts[recent]) + least_prior) +
        guide_score(move.ioi, tick);
    if (from.context.ioi == 0) return score;
    return score + weights_.ratio * input_.evidence[chord_].ratio[ratio_bin(move.log_ioi - from.log_ioi)];
  }

  void offer(const Candidate& candidate, float margin) {
    if (candidate.score < best_ - margin) return;
    best_ = std::max(best_, candidate.score);
    candidates_.push_back(candidate);
  }

  /// Charges a candidate for its timing, and updates its tempo by the Kalman filter. A wild IOI may also be a new
  /// tempo.
  void offer_timed(Candidate next, const Timing& timing, float log_spread, float margin) {
    const float error = timing.log_beats - next.move->log_ioi;
    const float distance = square(error > 0 ? error / weights_.lingering : error) / timing.spread();
    // With heavy tails, a wild IOI is more likely a slip or a pause than news about the tempo.
    const float gain =
        timing.variance / (timing.variance + timing.noise * std::max(1.0F, (tail + distance) / (tail + 1)));
    next.misfit = std::sqrt(distance);
    Candidate jumped = next;
    next.score -= weights_.timing * (log_spread + 0.5F * (tail + 1) * std::log1p(distance / tail));
    next.log_beat_s += gain * error;
    next.variance = timing.variance * (1 - gain);
    offer(next, margin);
    if (distance <= least_jump_distance) return;
    jumped.score -= weights_.jump;
    jumped.log_beat_s += jump_gain * error;
    jumped.variance = timing.noise + jump_variance;
    offer(jumped, margin);
  }

  void extend_in(std::uint8_t grammar_index, std::uint16_t parent, float base) {
    const Hypothesis& from = beam_[parent];
    const Grammar& grammar = *search_.grammars[grammar_index];
    const Timing timing = timing_after(from);
    const auto moves = credible(grammar.moves_from(from.place), timing);
    priors_.clear();
    for (const Move& move : moves) priors_.push_back(move.probability);
    input_.vocabulary->refine(grammar.shape(), from.context, moves, weights_.caution, priors_);

    base += standing_score(grammar.shape(), from.log_beat_s) - (grammar_index > 0 ? other_metre_cost : 0);
    const float log_spread = 0.5F * std::log(timing.spread());
    const bool leading_metre = grammar_index == from.grammar && from.grammar == beam_[0].grammar;
    const float margin = beam_width + (leading_metre ? 0 : weights_.metre_change);
    for (std::size_t i = 0; i < moves.size(); ++i) {
      const Move& move = moves[i];
      float score = base + prior_score(from, move, priors_[i], grammar.places()[move.place]);
      if (score - weights_.timing * log_spread < best_ - margin) continue;
      score += accent_score(move, from.log_beat_s);
      if (input_.clicks.empty()) {
        offer_timed({score, from.log_beat_s, 0, 0, &move, parent, grammar_index}, timing, log_spread, margin);
      } else {
        const float fit = click_score(from.beats + static_cast<double>(move.ioi) / beat_ticks);
        offer({score + fit, log_anchor_, 0, std::sqrt(-fit / 2), &move, parent, grammar_index}, margin);
      }
    }
  }

  /// A chord that joins the last has no IOI to pay for, so its odds are set against the best IOI's.
  void stay() {
    const Evidence& evidence = input_.evidence[chord_];
    const bool stuck = candidates_.empty();
    // The network also calls a chord joined where it sees a slip, but a note that stands apart must have a place.
    const auto apart_s =
        static_cast<float>(input_.chords[chord_].time_s - input_.chords[chord_ - 1].time_s) - longest_joined_s;
    const float gain = (stuck ? 0 : best_) + weights_.joined * evidence.joined - weights_.joined_bias -
                       std::clamp(apart_s * apart_cost, 0.0F, 50.0F);
    for (std::size_t parent = 0; parent < beam_.size(); ++parent) {
      const Hypothesis& from = beam_[parent];
      const float score =
          from.score + gain + guide_score(0, -2) + (input_.clicks.empty() ? 0 : click_score(from.beats));
      best_ = std::max(best_, score);
      candidates_.push_back(
          {score, from.log_beat_s, from.variance, 0, nullptr, static_cast<std::uint16_t>(parent), from.grammar});
    }
  }

  [[nodiscard]] Hypothesis follow(const Candidate& candidate) const {
    Hypothesis next = beam_[candidate.parent];
    next.score = candidate.score - best_;
    if (candidate.move == nullptr) return next;
    const Move& move = *candidate.move;
    next.log_beat_s = candidate.log_beat_s;
    next.variance = candidate.variance;
    next.log_ioi = move.log_ioi;
    next.time_s = input_.chords[chord_].time_s;
    next.beats += static_cast<double>(move.ioi) / beat_ticks;
    next.context = next.context.after(move.ioi, search_.grammars[candidate.grammar]->shape());
    const auto known = std::ranges::find(next.recent_iois.begin(), next.recent_iois.end() - 1, move.ioi);
    std::shift_right(next.recent_iois.begin(), known + 1, 1);
    next.recent_iois[0] = move.ioi;
    next.place = move.place;
    next.grammar = candidate.grammar;
    return next;
  }

  /// Keeps the best, but few at any one place, so that other phases of the bar and other metres stay alive.
  void select() {
    const auto worse = [](const Candidate& a, const Candidate& b) { return a.score < b.score; };
    std::ranges::make_heap(candidates_, worse);
    const std::uint8_t leading = candidates_.front().grammar;
    std::array<std::size_t, 2> kept{};  // in the leading metre, and in others
    survivors_.clear();
    for (auto end = candidates_.end(); end != candidates_.begin(); --end) {
      std::ranges::pop_heap(candidates_.begin(), end, worse);
      const Candidate& candidate = *(end - 1);
      const bool other = candidate.grammar != leading;
      if (other ? kept[1] >= search_.beam : kept[0] >= search_.beam || candidate.score < best_ - beam_width) {
        if (search_.grammars.size() == 1) break;
        continue;
      }
      const std::uint16_t place = candidate.move != nullptr ? candidate.move->place : beam_[candidate.parent].place;
      const Ticks ioi = candidate.move != nullptr ? candidate.move->ioi : beam_[candidate.parent].context.ioi;
      int rivals = 0;
      for (const Hypothesis& rival : survivors_) {
        if (rival.place != place || rival.grammar != candidate.grammar) continue;
        const bool twin = rival.context.ioi == ioi && std::abs(rival.log_beat_s - candidate.log_beat_s) < same_tempo &&
                          (rival.time_s == input_.chords[chord_].time_s) == (candidate.move != nullptr);
        rivals += twin ? most_per_place : 1;
      }
      if (rivals >= most_per_place) continue;
      ++kept[other];
      Hypothesis& next = survivors_.emplace_back(follow(candidate));
      trails_.push_back({{candidate.move != nullptr ? ioi : 0, next.context.tick, next.grammar, candidate.misfit,
                          std::exp(next.log_beat_s)},
                         next.trail});
      next.trail = static_cast<std::uint32_t>(trails_.size() - 1);
    }
    total_ += best_;
    beam_.swap(survivors_);
  }

  const DecoderInput& input_;
  const Search& search_;
  const DecoderWeights& weights_;
  const float log_anchor_;
  std::size_t chord_ = 0;
  double total_ = 0;              ///< the scores in the beam are relative to this
  float best_ = 0;                ///< among the candidates
  std::vector<Hypothesis> beam_;  ///< the best first
  std::vector<Hypothesis> survivors_;
  std::vector<Candidate> candidates_;
  std::vector<float> priors_;
  std::vector<Trail> trails_;
};

}  // namespace

DecoderWeights for_plain_playing(DecoderWeights weights, bool with_library) {
  // Set on 24 synthetic performances of folk tunes. With no library the network is all that knows any rhythm.
  weights.usual_beat = 0.2F;
  weights.usual_beat_s = 0.6F;
  weights.joined_bias += 2;
  if (!with_library) return weights;
  for (float* weight :
       {&weights.ratio, &weights.period, &weights.kind, &weights.accent, &weights.tempo, &weights.metre})
    *weight *= 0.35F;
  weights.prior = 1;
  return weights;
}

DecoderInput DecoderInput::excerpt(std::size_t first, std::size_t count) const {
  return {chords.subspan(first, count),
          evidence.subspan(first, count),
          guides.subspan(first, count),
          clicks.empty() ? clicks : clicks.subspan(first, count),
          vocabulary,
          looseness};
}

Decoding decode(const DecoderInput& input, const Search& search, const DecoderWeights& weights) {
  return Decoder(input, search, weights).run();
}

}  // namespace musicblast::indexer
