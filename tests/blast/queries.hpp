// Queries made from melodies.
#pragma once

#include "blast/query.hpp"

namespace musicblast::tests {

inline blast::Query performance_of(blast::MelodyView melody, blast::QueryKind kind, float semitones = 0,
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

enum class Slip : std::uint8_t { wrong, added, missing };

/// An added note takes half of the note at `at`, and a missing one gives its time to the note before.
inline blast::Melody with_slip(blast::Melody melody, Slip slip, std::size_t at) {
  const blast::Tone tone = melody[at];
  const auto place = melody.begin() + static_cast<std::ptrdiff_t>(at);
  if (slip == Slip::wrong) {
    *place = blast::make_tone(tone.pitch() + 3, tone.length(), tone.starts_phrase());
  } else if (slip == Slip::added) {
    *place = blast::make_tone(tone.pitch(), tone.length() / 2, tone.starts_phrase());
    melody.insert(place + 1, blast::make_tone(tone.pitch() + 2, tone.length() / 2));
  } else {
    if (at > 0)
      place[-1] = blast::make_tone(place[-1].pitch(), place[-1].length() + tone.length(), place[-1].starts_phrase());
    melody.erase(place);
  }
  return melody;
}

}  // namespace musicblast::tests
