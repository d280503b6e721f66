// A position-specific profile from a query's significant hits, as in PSI-BLAST.
#pragma once

#include <span>
#include <vector>

#include "blast/align/align.hpp"

namespace musicblast::blast {

struct Example {
  Melody melody;
  std::vector<Link> links;
  float weight = 1;
};

/// The query's own profile, moved towards what the examples do at each of its events: which pitches stand there, how
/// long and how steadily, and whether notes come and go. The query's own scores act as pseudocounts.
[[nodiscard]] Profile learn(const Profile& own, std::span<const Example* const> examples);

}  // namespace musicblast::blast
