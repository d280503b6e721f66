// The cascade that chooses melodies for the aligner without an index: the scan, and then the narrow aligner.
#pragma once

#include "blast/align/narrow.hpp"
#include "blast/align/scorer.hpp"
#include "blast/candidates.hpp"
#include "blast/collection.hpp"
#include "blast/settings.hpp"

namespace musicblast::blast {

struct CascadeLimits {
  int least_scanned = 0;    ///< the scan's score that a short melody needs to go on; with 0 there is no scan
  std::size_t aligned = 0;  ///< melodies for the aligner, and copies of the last
};

/// The scan's score that about `share` of the sample's notes reach. Fixing it beforehand lets each batch go on to the
/// next stage while it is in the cache.
[[nodiscard]] int scan_score_for(const Profile& profile, const PreparedSet& sample, double share);

/// Neither depends on the order of the melodies.
[[nodiscard]] Candidates best_by_scan(const Scorer& scorer, const PreparedSet& prepared, CascadeLimits limits);
[[nodiscard]] Candidates best_by_scan(const Scorer& scorer, Collection& collection, CascadeLimits limits,
                                      StageLog& log);

}  // namespace musicblast::blast
