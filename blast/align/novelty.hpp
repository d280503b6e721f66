// How much news each event of a query is: against what melodies do by chance, and against what the query has done
// before. Only what is new is evidence. An event's novelty depends on none after it.
#pragma once

#include <vector>

#include "blast/query.hpp"

namespace musicblast::blast {

struct Novelty {
  float pitch_surprise = 0;  ///< in nats
  float rhythm_surprise = 0;
  bool repeats = false;  ///< it ends a run of nine notes that came before, in any key
};

/// `habit` is what one of the query's own trigrams counts, where the background model counts 1 for each context.
[[nodiscard]] std::vector<Novelty> novelties_of(const Query& query, float habit);

}  // namespace musicblast::blast
