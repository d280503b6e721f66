// Queries made from melodies.
#pragma once

#include "blast/query.hpp"

namespace musicblast::tests {

inline blast::Query query_of(blast::MelodyView melody, blast::QueryKind kind, float semitones = 0,
                             float median_s = 0.25F) {
  blast::Query query{.kind = kind, .curve_hop_s = median_s / 8};
  float time_s = 0;
  for (const blast::Tone tone : melody) {
    query.events.push_back({static_cast<float>(tone.pitch()) + semitones, time_s, median_s * tone.length()});
    time_s += median_s * tone.length();
    if (kind == blast::QueryKind::hum || kind == blast::QueryKind::played)
      query.curve.resize(static_cast<std::size_t>(time_s / query.curve_hop_s), query.events.back().pitch);
  }
  return query;
}

}  // namespace musicblast::tests
