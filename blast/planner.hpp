// Chooses the filter before the aligner: seeds and their extension, or the scan.
#pragma once

#include "blast/align/scan_filter.hpp"
#include "blast/significance/reference.hpp"

namespace musicblast::blast {

/// The melodies that are worth aligning. Which they are does not depend on their order in the collection.
[[nodiscard]] Candidates find_candidates(const Scorer& scorer, Collection& collection, const Reference& reference,
                                         const Settings& settings, StageLog& log);

}  // namespace musicblast::blast
