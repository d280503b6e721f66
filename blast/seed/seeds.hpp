// Which words to look up for a query: its own and their scored neighbourhood, as in protein BLAST, rare ones first.
#pragma once

#include <span>
#include <vector>

#include "blast/align/profile.hpp"
#include "blast/melody_set.hpp"
#include "blast/seed/postings.hpp"

namespace musicblast::blast {

/// How common each word is, estimated from a sample, so that planning reads no postings.
class WordShares {
 public:
  explicit WordShares(const MelodySet& sample);

  /// The share of all places that hold the word's intervals, in any rhythm.
  [[nodiscard]] double of_intervals(Word word) const;
  [[nodiscard]] double of(Word word) const { return of_intervals(word) * rhythms_[word % (1U << word_rhythm_bits)]; }
  [[nodiscard]] double of_rhythm_word(Word word) const;

 private:
  std::vector<std::uint16_t> intervals_;
  std::vector<std::uint16_t> rhythm_words_;
  std::array<double, word_rhythms> rhythms_{};
  double places_ = 1;
};

struct Seed {
  int row = 0;  ///< of the word's first step
  Word first = 0;
  Word last = 0;        ///< the same, unless any rhythm will do
  bool exact = false;   ///< the query's own word, not a neighbour
  double postings = 0;  ///< expected
};

/// What look-ups may cost, all in postings.
struct SeedBudget {
  double notes = 0;      ///< in the collection
  double each_seed = 0;  ///< the cost of a look-up, whatever it finds
  double total = 0;
  float neighbourhood_nats = 0;  ///< how much worse than the query's own word a neighbour may score
};

/// Seeds for the words that start in rows `first` up to `end`, in the order of their chance to lie on a true hit for
/// what they cost. A word too frequent for the budget is left out.
[[nodiscard]] std::vector<Seed> choose_seeds(const StepProfile& profile, int first, int end, bool timed,
                                             const WordShares& shares, const SeedBudget& budget);

}  // namespace musicblast::blast
