// What the melodies of a collection share: a search with each of them, made cheap.
//
// An index of words names some likely relatives for each melody, the narrow aligner chooses among those, and a few are
// scored in full. So the time grows in step with the collection. In a small one, every pair meets in the narrow
// aligner.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "blast/repeats/kinship.hpp"

namespace musicblast::blast {

/// A melody that was the query, and one of another piece that it found.
struct RelatedPair {
  std::uint32_t query = 0;
  std::uint32_t target = 0;
  Kinship kinship;
};

struct RelativeSearch {
  /// The query for a melody, which may have been sung or played. Without this, all are taken as written. Thread-safe.
  std::function<Query(std::uint32_t melody)> query_for;
  /// Told how many melodies of how many are done. It may throw, to stop the work.
  std::function<void(std::size_t, std::size_t)> progress;
  /// What a shared passage needs. By default, chance gives that once among all pairs.
  std::optional<double> least_rarity;
};

/// The pairs that are one tune, or share a passage. `targets`
/// may be `queries`, and then a pair is usually found from both sides. `reference` is of the targets. Drums are left
/// out.
[[nodiscard]] std::vector<RelatedPair> find_relatives(const MelodySet& queries, const MelodySet& targets,
                                                      const Reference& reference, const RelativeSearch& search = {});

[[nodiscard]] inline double pairs_among(const MelodySet& queries, const MelodySet& targets) {
  return static_cast<double>(queries.size()) * static_cast<double>(targets.size());
}

}  // namespace musicblast::blast
