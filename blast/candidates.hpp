// The filters before the aligner: the planner, then either seeds and their extension or the scan.
#pragma once

#include <memory>
#include <vector>

#include "blast/collection.hpp"
#include "blast/settings.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

/// Some melodies of a set.
struct Candidates {
  const MelodySet* melody_set = nullptr;
  std::vector<std::uint32_t> chosen;
  std::unique_ptr<MelodySet> fetched;  ///< the set, if it was read for this query alone
};

/// The melodies that are worth aligning. Which they are does not depend on their order in the collection.
[[nodiscard]] Candidates find_candidates(const Profile& profile, Collection& collection, const Reference& reference,
                                         const Settings& settings, StageLog& log);

/// The melodies of the reference that are worth aligning: its best ones are all that the statistics need.
[[nodiscard]] Candidates chance_candidates(const Profile& profile, const Reference& reference);

/// The melodies that the scan ranks best, with about so many notes in all.
[[nodiscard]] Candidates best_by_scan(const Profile& profile, const PreparedSet& prepared, std::size_t notes);

}  // namespace musicblast::blast
