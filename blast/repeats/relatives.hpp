// What the melodies of a collection share, without comparing all pairs.
//
// An index of long words names a few likely relatives for each stretch of each melody, and only those are aligned with
// it. So the time grows in step with the collection, and with the number of stretches that do have a relative. Variants
// drift in key and tempo, so the full aligner compares them, where a self-search uses X-drop extension.
#pragma once

#include <vector>

#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

/// A stretch of one melody that matches a stretch of another, of a different piece.
struct RelatedPair {
  struct Side {
    std::uint32_t melody = 0;
    std::uint32_t first_note = 0;
    std::uint32_t last_note = 0;
  };

  Side query;
  Side target;
  float score = 0;
  float identity = 0;  ///< the score against that of a perfect match
  double evalue = 0;   ///< how many pairs of the whole collection would score as well by chance
};

/// Those with at most `evalue`. A pair is usually found from both sides. Drums are left out.
[[nodiscard]] std::vector<RelatedPair> find_relatives(const MelodySet& melody_set, const Reference& reference,
                                                      double evalue);

}  // namespace musicblast::blast
