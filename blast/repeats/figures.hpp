// Clusters short figures by MusicBLAST. Words of scale steps at one place in the bar are the seeds, and X-drop
// extension follows a seed through a changed, added or missing note. Unlike a self-search it holds the bar lines fixed,
// so that each cluster has one place in one metre.
#pragma once

#include <vector>

#include "blast/seed/words.hpp"

namespace musicblast::blast::repeats {

struct Figure {
  std::vector<Slice> notes;  ///< their onsets count from a bar line
  int metre = 0;             ///< only figures of one metre are compared
  bool frequent = false;     ///< it stands for itself, unless it has the same steps and onsets as another
};

/// How unlikely the figure is under the background model, in nats.
[[nodiscard]] float surprise_of(const Figure& figure);

/// For each figure, the index of its cluster's prototype. That is the likest of the earlier prototypes, or the figure
/// itself if none is alike enough, so the commonest figures should come first. Time is linear in their number.
[[nodiscard]] std::vector<std::uint32_t> cluster_figures(std::span<const Figure> figures);

}  // namespace musicblast::blast::repeats
