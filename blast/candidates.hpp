// What a filter hands on to the aligner.
#pragma once

#include <memory>

#include "blast/melody_set.hpp"

namespace musicblast::blast {

/// Some melodies of a set.
struct Candidates {
  const MelodySet* melody_set = nullptr;
  std::vector<std::uint32_t> chosen;
  std::unique_ptr<MelodySet> fetched;  ///< the set, if it was read for this query alone
  bool by_seeds = false;
};

/// The best melodies by `scores`: `least` of them, and more up to so many notes. Of equal scores the lower hash wins,
/// so the order of the melodies does not matter. A score of 0 is never chosen.
[[nodiscard]] std::vector<std::uint32_t> best_of(const MelodySet& melody_set, const std::vector<int>& scores,
                                                 std::size_t least, std::size_t notes);

}  // namespace musicblast::blast
