// A whole search: candidates, alignment, the curve, and E-values, once or iterated.
#pragma once

#include <span>
#include <vector>

#include "blast/align/align.hpp"
#include "blast/collection.hpp"
#include "blast/settings.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

struct Hit {
  std::size_t collection = 0;
  Origin origin;
  Melody melody;  ///< as it was aligned: without its repeated notes, if the query asked for that
  std::uint64_t hash = 0;
  Alignment alignment;
  float score = 0;  ///< the alignment's and the curve's
  double evalue = 0;
};

struct Outcome {
  Profile profile;  ///< of the last round
  Tail tail;
  double search_space = 0;
  /// Best first, one for each piece: at least `top` if there are so many, and all that tie with the last.
  std::vector<Hit> hits;
  int rounds = 0;
  bool converged = false;  ///< the last round's significant hits were those of the round before
  StageLog log;
};

/// The query needs Query::least_events. The outcome depends neither on the threads nor on the order of the melodies.
[[nodiscard]] Outcome search(const Query& query, const Scores& scores, std::span<Collection* const> collections,
                             const Reference& reference, const Settings& settings);

/// Every place in the melody that scores at least `least`, without overlap, in order. For each, its final score.
[[nodiscard]] std::vector<std::pair<Alignment, float>> all_places(const Profile& profile, MelodyView melody,
                                                                  float least);

}  // namespace musicblast::blast
