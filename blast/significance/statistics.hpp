// E-values. Scales and repeated notes match everything and rare figures nothing, so no one distribution fits all
// queries. Each query is scored against a sample of the collection, and the tail of those scores is extrapolated.
#pragma once

#include <span>
#include <vector>

#include "blast/collection.hpp"
#include "blast/seed/seeds.hpp"

namespace musicblast::blast {

/// A hit with an E-value up to this is called significant.
inline constexpr double significant_evalue = 0.01;

/// The melodies that stand for chance. Thread-safe.
class Reference {
 public:
  /// From the samples of all the collections searched. Too small a sample is filled up with synthetic melodies.
  explicit Reference(std::vector<MelodySet> samples);

  [[nodiscard]] const PreparedSet& prepared() const { return prepared_; }
  [[nodiscard]] const WordShares& word_shares() const;

 private:
  PreparedSet prepared_;
  mutable std::once_flag shares_made_;
  mutable std::optional<WordShares> shares_;
};

/// The chance that an unrelated melody reaches a score: exponential, as the tail of a Gumbel distribution is.
class Tail {
 public:
  static constexpr std::size_t depth = 96;  ///< how many of the sample's best scores the fit needs

  /// `best` are the highest of `count` scores, falling. True relatives among them are found and left out. Their slope
  /// is noisy, so it is drawn towards `usual_scale`.
  Tail(std::span<const float> best, std::size_t count, float usual_scale);
  Tail() = default;

  /// From the scores of a few dozen unrelated melodies, falling, for a query of whole tunes. It is rougher.
  [[nodiscard]] static Tail from_few(std::span<const float> scores, float usual_scale);

  /// The number of melodies, of so many, that are expected to score as well by chance.
  [[nodiscard]] double evalue(float score, double melodies) const;
  /// The score that has a small E-value.
  [[nodiscard]] double score_for(double evalue, double melodies) const;

 private:
  double anchor_ = 0;  ///< a score,
  double share_ = 1;   ///< the share of melodies that reach it,
  double scale_ = 1;   ///< and the nats of score for each nat by which that share falls
};

/// The mean of the better of some falling scores, and how quickly they fall with the logarithm of their rank.
[[nodiscard]] std::pair<double, double> upper_level(std::span<const float> scores);

}  // namespace musicblast::blast
