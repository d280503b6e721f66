// Seeds and their extension, as a filter before the aligner: look-up, ungapped extension, then X-drop extension.
#pragma once

#include "blast/candidates.hpp"
#include "blast/seed/look_up.hpp"

namespace musicblast::blast {

[[nodiscard]] Candidates best_by_seeds(const Profile& profile, Collection& collection, const WordShares& shares,
                                       const Settings& settings, StageLog& log);

}  // namespace musicblast::blast
