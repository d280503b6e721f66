// A whole search: candidates, their scores, and E-values, once or iterated.
#pragma once

#include <span>
#include <vector>

#include "blast/align/scorer.hpp"
#include "blast/collection.hpp"
#include "blast/settings.hpp"
#include "blast/significance/reference.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

struct Hit {
  std::size_t collection = 0;
  Origin origin;
  Melody melody;  ///< as it was aligned: without its repeated notes, if the query asked for that
  std::uint64_t hash = 0;
  Match match;
  double evalue = 0;
  bool taught = false;  ///< the last profile learnt from it, so its score is by one that did not
};

struct Outcome {
  Scorer scorer;  ///< of the last round
  Significance significance;
  /// Best first, one for each piece: at least `top` if there are so many, and all that tie with the last.
  std::vector<Hit> hits;
  int rounds = 0;
  bool converged = false;  ///< the last round's significant hits were those of the round before
  StageLog log;
};

/// The query needs Query::least_events. The outcome depends neither on the threads nor on the order of the melodies.
[[nodiscard]] Outcome search(Scorer scorer, std::span<Collection* const> collections, const Reference& reference,
                             const Settings& settings);

/// Every place in the melody that scores at least `least`, without overlap, in order.
[[nodiscard]] std::vector<Match> all_places(const Scorer& scorer, MelodyView melody, float least);

}  // namespace musicblast::blast
