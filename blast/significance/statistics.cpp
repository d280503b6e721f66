#include "blast/significance/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace musicblast::blast {
namespace {

/// The line through the points (from, to), continued below the first and, with `far_slope`, above the last.
double interpolate(const Tail::Knots& from, const Tail::Knots& to, double far_slope, double value) {
  if (value >= from.back()) return to.back() + far_slope * (value - from.back());
  const auto next = std::max<std::size_t>(std::ranges::upper_bound(from, value) - from.begin(), 1);
  return std::lerp(to[next - 1], to[next], (value - from[next - 1]) / (from[next] - from[next - 1]));
}

}  // namespace

Tail Tail::of_log_odds(double lambda) {
  Knots knots = knot_rarities;
  for (double& knot : knots) knot /= lambda;
  return {knots, 1 / lambda};
}

double Tail::rarity_of(double score) const { return interpolate(knots_, knot_rarities, 1 / far_scale_, score); }

double Tail::score_of(double rarity) const { return interpolate(knot_rarities, knots_, far_scale_, rarity); }

double Significance::evalue(double score) const {
  constexpr double least = 1e-300;
  const double chance = -std::expm1(-std::exp(-tail.rarity_of(score)));  // of one or more, as in Gumbel's distribution
  return std::max(tries * comparisons * chance, least);
}

double Significance::log10_evalue(double score) const {
  return (std::log(tries * comparisons) - std::max(tail.rarity_of(score), 0.0)) / std::numbers::ln10;
}

double Significance::score_for(double evalue) const { return tail.score_of(std::log(tries * comparisons / evalue)); }

double log10_evalue_of_count(double surprise, std::int64_t count, double places, double figures) {
  const auto others = static_cast<double>(count - 1);
  const double log_expected = std::log(places) - surprise;
  const double log_chance = std::exp(log_expected) >= others ? 0 : others * log_expected - std::lgamma(others + 1);
  return (std::log(figures) + std::min(log_chance, 0.0)) / std::numbers::ln10;
}

}  // namespace musicblast::blast
