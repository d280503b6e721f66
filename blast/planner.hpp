// Chooses the filter before the aligner: seeds and their extension, or the scan.
#pragma once

#include "blast/align/scan_filter.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

/// The melodies that are worth aligning. Which they are does not depend on their order in the collection.
[[nodiscard]] Candidates find_candidates(const Profile& profile, Collection& collection, const Reference& reference,
                                         const Settings& settings, StageLog& log);

/// The melodies of the reference that are worth aligning: its best ones are all that the statistics need.
[[nodiscard]] Candidates chance_candidates(const Profile& profile, const Reference& reference);

}  // namespace musicblast::blast
