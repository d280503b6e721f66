// The scan as a filter before the aligner.
#pragma once

#include "blast/candidates.hpp"
#include "blast/collection.hpp"
#include "blast/settings.hpp"

namespace musicblast::blast {

/// All melodies if they hold no more than `notes`, and otherwise those that the scan ranks best, with about so many.
[[nodiscard]] Candidates best_by_scan(const Profile& profile, const PreparedSet& plain, std::size_t notes,
                                      StageLog* log = nullptr);

}  // namespace musicblast::blast
