// MusicBLAST of a sequence against itself (Kilian 2004, section 3.3): word seeds, ungapped and then gapped X-drop
// extension, in the upper triangle of the table.
#pragma once

#include <cstdint>
#include <vector>

#include "blast/repeats/similarity.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast::repeats {

struct Pair {
  std::uint32_t earlier = 0;
  std::uint32_t later = 0;
  float score = 0;  ///< of the alignment up to and with this pair
};

/// Matched events, rising on both sides. The two sides may overlap.
using SelfAlignment = std::vector<Pair>;

struct SelfSearch {
  std::vector<SelfAlignment> alignments;  ///< the best first
  std::uint64_t cells = 0;                ///< of the table that were looked at
  std::uint64_t table_cells = 0;
};

/// The alignments that chance would give with an expectation of at most `most_evalue`. With `exhaustive` they are
/// started from the peaks of the full Smith-Waterman table instead of from seeds, which takes quadratic time.
[[nodiscard]] SelfSearch self_search(const Similarity& similarity, double most_evalue, bool exhaustive = false);

/// What alignments would score if the steps of a sequence of so many events were shuffled.
[[nodiscard]] Significance self_significance(std::size_t events);

}  // namespace musicblast::blast::repeats
