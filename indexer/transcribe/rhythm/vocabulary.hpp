// A library's rhythms as a prior over the next IOI: Takeda's rhythm words with their bigram, note by note. It backs
// off from the bar so far and the bar before, to the bar so far, to the last IOI, and at last to the grammar, so that
// a rhythm that the library lacks is only dearer, where Takeda's model could not write it.
#pragma once

#include <map>
#include <span>
#include <unordered_map>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "indexer/transcribe/rhythm/grammar.hpp"

namespace musicblast::indexer {

/// What the prior remembers of the onsets so far.
struct RhythmContext {
  std::uint32_t word = 0;         ///< a hash of this bar's onsets
  std::uint32_t word_before = 0;  ///< and of the last bar's
  Ticks tick = 0;
  Ticks ioi = 0;

  [[nodiscard]] RhythmContext after(Ticks next_ioi, BarShape shape) const;
};

class Vocabulary {
 public:
  /// Adds the library's accepted rhythms, each counted `weight` times. The library must outlive this.
  void add(const corpora::Library& library, double weight);

  [[nodiscard]] bool empty() const { return words_.empty(); }

  /// Turns the grammar's `probabilities` of `moves` into the library's. A greater `caution` trusts counts less.
  void refine(BarShape shape, const RhythmContext& context, std::span<const Move> moves, float caution,
              std::span<float> probabilities) const;

  /// The pattern that holds a bar with these onsets, or null.
  [[nodiscard]] const corpora::Pattern* find(BarShape shape, std::span<const Ticks> onsets) const;

  /// How much of the libraries is in each metre.
  [[nodiscard]] const std::map<corpora::Metre, double>& metres() const { return metres_; }

 private:
  struct Continuations {
    float total = 0;
    std::vector<std::pair<Ticks, float>> iois;  ///< rising, each with its weight
  };

  void count(BarShape shape, const RhythmContext& context, Ticks ioi, double weight);
  void count_pair(const corpora::PatternBar& first, const corpora::PatternBar& second, double weight);

  std::unordered_map<std::uint64_t, Continuations> contexts_;
  std::unordered_map<std::uint64_t, const corpora::Pattern*> words_;
  std::map<corpora::Metre, double> metres_;
};

}  // namespace musicblast::indexer
