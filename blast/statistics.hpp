// E-values. Scales and repeated notes match everything and rare figures nothing, so no one distribution fits all
// queries. Each query is scored against a sample of the collection, and the tail of those scores is extrapolated.
#pragma once

#include <span>
#include <vector>

#include "blast/collection.hpp"
#include "blast/seeds.hpp"

namespace musicblast::blast {

/// A hit with an E-value up to this is called significant.
inline constexpr double significant_evalue = 0.01;

/// The melodies that stand for chance. Thread-safe.
class Reference {
 public:
  /// From the samples of all the collections searched. Too small a sample is filled up with synthetic melodies.
  explicit Reference(std::vector<Bank> samples);

  [[nodiscard]] const Shelf& shelf() const { return shelf_; }
  [[nodiscard]] const WordShares& word_shares() const;

 private:
  Shelf shelf_;
  mutable std::once_flag shares_made_;
  mutable std::optional<WordShares> shares_;
};

/// The chance that an unrelated melody reaches a score: exponential, as the tail of a Gumbel distribution is.
struct Tail {
  /// How many of the best scores the fit needs.
  static constexpr std::size_t depth = 96;

  /// `best` are the highest of `count` scores, falling. True relatives among them are found and left out.
  Tail(std::span<const float> best, std::size_t count, float tail_ratio);
  Tail() = default;

  /// The number of melodies, of so many, that are expected to score as well by chance.
  [[nodiscard]] double evalue(float score, double melodies) const;
  /// The score that has a small E-value.
  [[nodiscard]] double score_for(double evalue, double melodies) const;

  double anchor = 0;  ///< a score,
  double share = 1;   ///< the share of melodies that reach it,
  double lambda = 1;  ///< and by how many nats that share falls for each further nat of score
};

}  // namespace musicblast::blast
