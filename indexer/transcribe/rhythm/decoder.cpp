#include "indexer/transcribe/rhythm/decoder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace musicblast::indexer {
namespace {

constexpr float beam_width = 14;  // nats below the best at which a hypothesis is dropped
constexpr int most_per_place = 3;
constexpr float same_tempo = 0.12F;
constexpr float tail = 3;  // degrees of freedom of the timing noise
constexpr float farthest_from_anchor = 0.7F;
constexpr float longest_joined_s = 0.11F;
constexpr float apart_cost = 60;          // for each second beyond that
constexpr float other_metre_cost = 0.5F;  // for each chord outside the metre that was chosen for the whole piece
constexpr float click_noise_s = 0.02F;
constexpr float impossible = -std::numeric_limits<float>::infinity();

float square(float x) { return x * x; }

struct Hypothesis {
  float score = 0;
  float log_beat_s = 0;
  float variance = 0;  ///< of `log_beat_s`
  float log_ioi = 0;
  double time_s = 0;  ///< of the first chord at its place
  double beats = 0;   ///< where it is on the click
  RhythmContext context;
  std::array<Ticks, 3> recent_iois{};  ///< the latest distinct IOIs, which attract as Kilian's binclasses do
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
    if (parent > 0 || from.place != 0) return;
    for (std::size_t other = 0; other < search_.grammars.size(); ++other) {
      if (other != from.grammar) extend_in(other, parent, from.score - weights_.metre_change);
    }
  }

  /// The moves whose length the time since the last onset makes credible; at least one.
  [[nodiscard]] std::span<const Move> credible(std::span<const Move> moves, float log_beats, float reach) const {
    const Guide& guide = input_.guides[chord_];
    const float shorter = reach * (guide.tick_bonus > beam_width ? 3 : weights_.lingering);
    const auto first =
        std::ranges::lower_bound(moves.begin(), moves.end() - 1, log_beats - shorter, {}, &Move::log_ioi);
    const auto end = std::ranges::upper_bound(
        first + 1, moves.end(), log_beats + reach * (guide.tick_bonus > beam_width ? 3 : 1), {}, &Move::log_ioi);
    return {first, end};
  }

  void extend_in(std::size_t grammar_index, std::size_t parent, float base) {
    const Hypothesis& from = beam_[parent];
    const Grammar& grammar = *search_.grammars[grammar_index];
    const Evidence& evidence = input_.evidence[chord_];
    const bool clicked = !input_.clicks.empty();
    const auto gap_s = static_cast<float>(std::max(input_.chords[chord_].time_s - from.time_s, 0.01));
    const float noise =
        square(input_.looseness) * (square(weights_.relative_noise) + square(weights_.onset_noise_s / gap_s));
    const float variance = from.variance + square(weights_.drift * input_.looseness) * std::min(gap_s, 4.0F);
    const float spread = variance + noise;
    const float log_beats = clicked ? static_cast<float>(std::log(std::max(input_.clicks[chord_] - from.beats, 0.01)))
                                    : std::log(gap_s) - from.log_beat_s;
    const auto moves =
        credible(grammar.moves_from(from.place), log_beats, std::min(0.42F + 1.5F * std::sqrt(spread), 1.0F));

    priors_.clear();
    for (const Move& move : moves) priors_.push_back(move.probability);
    input_.vocabulary->refine(grammar.shape(), from.context, moves, weights_.caution, priors_);
    base += standing_score(grammar.shape(), from.log_beat_s) - (grammar_index > 0 ? other_metre_cost : 0);
    const float log_spread = 0.5F * std::log(spread);
    const float floor =
        (grammar_index == from.grammar && from.grammar == beam_[0].grammar ? 0 : weights_.metre_change) + beam_width;
    for (std::size_t i = 0; i < moves.size(); ++i) {
      const Move& move = moves[i];
      const float recency = move.ioi == from.recent_iois[0]   ? 0.5F
                            : move.ioi == from.recent_iois[1] ? 0.33F
                            : move.ioi == from.recent_iois[2] ? 0.17F
                                                              : 0;
      float score = base + weights_.prior * std::log(priors_[i] * (1 - weights_.recency * (1 - 4 * recency)) + 1e-9F) +
                    guide_score(move.ioi, grammar.places()[move.place]);
      if (from.context.ioi > 0) score += weights_.ratio * evidence.ratio[ratio_bin(move.log_ioi - from.log_ioi)];
      if (score - weights_.timing * log_spread < best_ - floor) continue;
      score += accent_score(move, from.log_beat_s);
      const auto offer = [&](float total, float log_beat_s, float new_variance, float misfit) {
        if (total < best_ - floor) return;
        best_ = std::max(best_, total);
        candidates_.push_back({total, log_beat_s, new_variance, misfit, &move, static_cast<std::uint16_t>(parent),
                               static_cast<std::uint8_t>(grammar_index)});
      };
      if (clicked) {
        const float fit = click_score(from.beats + static_cast<double>(move.ioi) / beat_ticks);
        offer(score + fit, log_anchor_, 0, std::sqrt(-fit / 2));
        continue;
      }
      const float error = log_beats - move.log_ioi;
      const float distance = square(error > 0 ? error / weights_.lingering : error) / spread;
      // With heavy tails, a wild IOI is more likely a slip or a pause than news about the tempo.
      const float gain = variance / (variance + noise * std::max(1.0F, (tail + distance) / (tail + 1)));
      offer(score - weights_.timing * (log_spread + 0.5F * (tail + 1) * std::log1p(distance / tail)),
            from.log_beat_s + gain * error, variance * (1 - gain), std::sqrt(distance));
      if (distance > 5)
        offer(score - weights_.jump, from.log_beat_s + 0.9F * error, noise + 0.01F, std::sqrt(distance));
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
