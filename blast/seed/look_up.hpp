// From a query to the places in a stored collection where its seeds stand.
#pragma once

#include "blast/align/x_drop.hpp"
#include "blast/seed/diagonals.hpp"
#include "blast/settings.hpp"

namespace musicblast::blast {

/// A bin of diagonals has a bit for each word, so a long query is looked up in windows. Each has the whole budget, or
/// its share of so many budgets.
inline constexpr int most_windows = 6;

/// A seed hit in a melody that has been read.
struct Located {
  std::uint32_t melody = 0;
  Point anchor;  ///< before the word's first step
  int score = 0;
};

/// The best diagonals of the query's words, and of neighbours that score up to `nats` less.
[[nodiscard]] std::vector<SeedHit> look_up(const StepProfile& steps, bool timed, Collection& collection,
                                           const WordShares& shares, const Sensitivity& sensitivity, float nats,
                                           StageLog& log);

/// Reads the melodies of the hits into `melody_set`.
std::vector<Located> locate(std::vector<SeedHit> hits, Collection& collection, MelodySet& melody_set);

}  // namespace musicblast::blast
