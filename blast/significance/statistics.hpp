// E-values. Every one that musicblast gives comes from here.
#pragma once

#include <array>
#include <cstdint>

namespace musicblast::blast {

/// A hit with an E-value up to this is called significant.
inline constexpr double significant_evalue = 0.01;

/// How rarely chance reaches each score in one comparison. A score's rarity is minus the log of how often that is.
class Tail {
 public:
  static constexpr std::array<double, 7> knot_rarities = {0, 3, 6, 9, 12, 15, 20};
  using Knots = std::array<double, knot_rarities.size()>;

  /// Straight between `knots`, which are the rising scores that have `knot_rarities`. Past the last, the rarity grows
  /// by 1 with each `far_scale` of score.
  Tail(const Knots& knots, double far_scale) : knots_(knots), far_scale_(far_scale) {}
  /// Of log-odds scores from one starting point (Karlin and Altschul): a score's rarity is `lambda` times itself.
  [[nodiscard]] static Tail of_log_odds(double lambda);

  [[nodiscard]] double rarity_of(double score) const;
  [[nodiscard]] double score_of(double rarity) const;

 private:
  Knots knots_;
  double far_scale_;
};

/// A tail, and how many chances chance had.
struct Significance {
  Tail tail = Tail::of_log_odds(1);
  double comparisons = 1;  ///< in one try: melodies in a search, or cells in a piece's own table
  double tries = 1;        ///< hearings of one query, looks at it while it grows, windows of a long recording

  /// How many comparisons would score as well by chance. It never passes their number, and is never 0.
  [[nodiscard]] double evalue(double score) const;
  /// The same, for one that may be too small for a double.
  [[nodiscard]] double log10_evalue(double score) const;
  /// The score that has a small E-value.
  [[nodiscard]] double score_for(double evalue) const;
};

/// For a figure that stands in `count` of so many `places`: how many of so many `figures` would recur as often by
/// chance, by the Poisson distribution. `surprise` is minus the log of its chance at one place.
[[nodiscard]] double log10_evalue_of_count(double surprise, std::int64_t count, double places, double figures);

}  // namespace musicblast::blast
