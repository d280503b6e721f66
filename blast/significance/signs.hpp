// The cheap signs of what chance will score for a query: its own shape, and its rough scores against a few probes.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "blast/align/scorer.hpp"
#include "blast/significance/reference.hpp"

namespace musicblast::blast {

struct Signs {
  /// Of the query, and then the collection's style. Each is about 1 in size, and changes little with one more note.
  std::vector<float> shape;
  /// The narrow aligner's score in nats for each probe, by the query's own profile and by that of a variant. The second
  /// fades in with the query's length, and is empty if there is no such profile.
  std::array<std::vector<float>, 2> probes;
};

[[nodiscard]] Signs signs_of(const Scorer& scorer, const Reference& reference,
                             std::size_t most_probes = Reference::most_probes);

}  // namespace musicblast::blast
