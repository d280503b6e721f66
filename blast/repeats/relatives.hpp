// What the melodies of a collection share, without comparing all pairs.
//
// An index of long words names a few likely relatives for each stretch of each melody, and only those are aligned with
// it: by the narrow aligner, and then in full where that promises a pair. So the time grows in step with the
// collection. Variants drift in key and tempo, which the X-drop extension of a self-search would not follow.
#pragma once

#include <functional>
#include <vector>

#include "blast/align/narrow.hpp"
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
/// `progress` is told how many melodies of how many are done. It may throw, to stop the work.
[[nodiscard]] std::vector<RelatedPair> find_relatives(
    const MelodySet& melody_set, const Reference& reference, double evalue,
    const std::function<void(std::size_t, std::size_t)>& progress = {});

/// The narrow aligner's scores of a stretch against the first melodies of the sample, in nats and falling.
[[nodiscard]] std::vector<float> few_chance_scores(const NarrowProfile& profile, const NarrowBatch& few);
[[nodiscard]] NarrowBatch few_of(const Reference& reference);

}  // namespace musicblast::blast
