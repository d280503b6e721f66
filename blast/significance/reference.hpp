// What a collection is like, from its sample: for planning a search, and for foretelling what chance will score.
#pragma once

#include <span>
#include <vector>

#include "blast/collection.hpp"
#include "blast/seed/seeds.hpp"

namespace musicblast::blast {

/// Thread-safe.
class Reference {
 public:
  static constexpr std::size_t most_probes = 192;
  static constexpr std::size_t probe_notes = 96;

  /// From the samples of all the collections searched, which have so many melodies and notes in all.
  Reference(std::vector<MelodySet> samples, std::size_t melodies, std::size_t notes);
  /// Of melodies that are all at hand.
  explicit Reference(const MelodySet& all);

  /// The sample, filled up with synthetic melodies if it is too small to plan by.
  [[nodiscard]] const PreparedSet& prepared() const { return prepared_; }
  [[nodiscard]] const WordShares& word_shares() const;

  /// The openings of the sample's first real melodies, with only one of each cluster of near copies.
  [[nodiscard]] std::span<const MelodyView> probes() const { return probes_; }
  /// How long and how many the melodies are, and how they repeat. Music that repeats itself has a longer tail of chance
  /// scores, and a large collection holds more variants, which chance hits together or not at all.
  [[nodiscard]] const std::vector<float>& style() const { return style_; }

 private:
  std::size_t real_melodies_ = 0;
  PreparedSet prepared_;
  std::vector<MelodyView> probes_;
  std::vector<float> style_;
  mutable std::once_flag shares_made_;
  mutable std::optional<WordShares> shares_;
};

}  // namespace musicblast::blast
