// From seed hits to the few diagonals that are worth reading a melody for.
//
// Hits are gathered in bins of eight diagonals, a tile of bins at a time so that the counters stay in cache. A bin
// notes which of the query's words hit it, and is worth what the steps under those words would score.
#pragma once

#include <span>
#include <vector>

#include "blast/collection.hpp"
#include "blast/seed/seeds.hpp"

namespace musicblast::blast {

/// The seeds of one call start within so many rows.
inline constexpr int seed_window = 15;

struct SeedHit {
  Address address = 0;  ///< of the word's first note
  int row = 0;
  int score = 0;
};

struct SeedHits {
  std::vector<SeedHit> best;
  std::size_t postings = 0;  ///< read in all
};

/// At most `most` hits, unless more than that share the top score. Where hits are many, a bin needs two (the two-hit
/// rule). The result does not depend on where in the collection a melody lies.
[[nodiscard]] SeedHits best_diagonals(const StepProfile& profile, int first_row, std::span<const Seed> seeds,
                                      Collection& collection, std::size_t most);

}  // namespace musicblast::blast
