// Seeds and their extension, as a filter before the aligner: look-up, ungapped extension, then X-drop extension.
#pragma once

#include "blast/candidates.hpp"
#include "blast/seed/look_up.hpp"

namespace musicblast::blast {

/// A few written notes have so few words that one slip may hide a relative, so more is done for them.
[[nodiscard]] inline bool is_fragment(const Query& query) {
  return !query.performed() && query.events.size() <= seed_window + word_steps;
}

[[nodiscard]] Candidates best_by_seeds(const Profile& profile, Collection& collection, const WordShares& shares,
                                       const Settings& settings, StageLog& log);

}  // namespace musicblast::blast
