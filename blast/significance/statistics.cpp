#include "blast/significance/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "blast/significance/background.hpp"
#include "blast/significance/sample.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t least_reference = 1024;
constexpr std::size_t chance_notes = 80;
constexpr double anchor_rank = 6;  // in the sample

MelodySet joined(std::vector<MelodySet> samples) {
  MelodySet melody_set;
  if (samples.size() == 1) {
    melody_set = std::move(samples[0]);
  } else {
    Sample sample;
    for (const MelodySet& part : samples) {
      for (std::size_t k = 0; k < part.size(); ++k) sample.offer(part[k]);
    }
    melody_set = sample.melodies();
  }
  while (melody_set.size() < least_reference)
    melody_set.add(chance_melody(melody_set.size(), chance_notes), {static_cast<std::int64_t>(melody_set.size())});
  return melody_set;
}

/// The least-squares line of score against log rank, over the ranks from `first` on.
struct RankLine {
  RankLine(std::span<const float> best, std::size_t first) {
    double xx = 0;
    double xy = 0;
    double weights = 0;
    for (std::size_t rank = first; rank <= best.size(); ++rank) {
      const double weight = 1 / std::sqrt(static_cast<double>(rank));
      const double x = std::log(static_cast<double>(rank) - 0.5);
      weights += weight;
      log_rank += weight * x;
      score += weight * best[rank - 1];
      xx += weight * x * x;
      xy += weight * x * best[rank - 1];
    }
    log_rank /= weights;
    score /= weights;
    scale = std::max((log_rank * score - xy / weights) / (xx / weights - log_rank * log_rank), 0.25);
  }

  [[nodiscard]] double score_at(double rank) const { return score + scale * (log_rank - std::log(rank)); }

  double log_rank = 0;
  double score = 0;
  double scale = 0;  ///< nats of score for each nat of rank
};

}  // namespace

Reference::Reference(std::vector<MelodySet> samples) : prepared_(joined(std::move(samples))) {}

const WordShares& Reference::word_shares() const {
  std::call_once(shares_made_, [&] { shares_.emplace(prepared_.melody_set()); });
  return *shares_;
}

Tail::Tail(std::span<const float> best, std::size_t count, float usual_scale) {
  constexpr double own_slope_share = 0.25;
  constexpr std::size_t trusted_rank = 32;  // a family seldom fills more of a sample
  constexpr double outlier_rank = 0.1;
  best = best.first(std::min(best.size(), depth));
  if (best.size() < depth) return;
  for (int round = 0; round < 3; ++round) {
    const double bar = RankLine(best, trusted_rank / (round + 1)).score_at(outlier_rank);
    while (best.size() > depth / 2 && best.front() > bar) best = best.subspan(1);
  }
  const RankLine line(best, 3);
  anchor_ = line.score_at(anchor_rank);
  share_ = anchor_rank / static_cast<double>(count);
  scale_ = usual_scale * std::pow(line.scale / usual_scale, own_slope_share);
}

Tail Tail::from_few(std::span<const float> scores, float usual_scale) {
  // A regression, by scripts/fit/fit_tail.cpp, of the tail that the whole sample gives.
  constexpr std::array<double, 3> anchor_weights = {-4.36, 1.44, 2.89};
  constexpr double own_slope_share = 0.21;
  const auto [mean, spread] = upper_level(scores);
  Tail tail;
  tail.share_ = anchor_rank / Sample::capacity;
  tail.anchor_ = anchor_weights[0] + anchor_weights[1] * mean + anchor_weights[2] * spread;
  tail.scale_ = usual_scale * std::pow(spread / usual_scale, own_slope_share);
  return tail;
}

std::pair<double, double> upper_level(std::span<const float> scores) {
  const RankLine line(scores.first(scores.size() * 3 / 4), 3);
  return {line.score, line.scale};
}

double Tail::score_for(double evalue, double melodies) const {
  return anchor_ + scale_ * std::log(melodies * share_ / evalue);
}

double Tail::evalue(float score, double melodies) const {
  // A Gumbel distribution, which never passes the number of melodies.
  const double rate = share_ * std::exp(std::min((anchor_ - score) / scale_, 50.0));
  return std::max(melodies * -std::expm1(-rate), 1e-300);
}

}  // namespace musicblast::blast
