// Seeds for taps and rhythms. Short rhythm words stand nearly everywhere, so these are long. A ratio that lies near the
// border of two classes is tried both ways, and the narrow aligner extends the hits, since it follows the tempo.
#pragma once

#include "blast/align/scan_filter.hpp"
#include "blast/seed/seeds.hpp"

namespace musicblast::blast {

[[nodiscard]] Candidates best_by_rhythm_seeds(const Profile& profile, Collection& collection, const WordShares& shares,
                                              const Settings& settings, StageLog& log);

}  // namespace musicblast::blast
