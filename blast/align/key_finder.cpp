#include "blast/align/key_finder.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace musicblast::blast {
namespace {

constexpr int farthest_shift = 5;  ///< semitones from where the two mean pitches meet

Melody tones_of(const Query& query) {
  const float mean_span_s =
      (query.events.back().onset_s + query.span_s(query.events.size() - 1) - query.events.front().onset_s) /
      static_cast<float>(query.events.size());
  Melody tones;
  for (std::size_t i = 0; i < query.events.size(); ++i) {
    if (!query.events[i].any_pitch)
      tones.push_back(make_tone(static_cast<int>(std::lround(query.events[i].pitch)), query.span_s(i) / mean_span_s));
  }
  return tones;
}

}  // namespace

KeyFinder::KeyFinder(const Query& query) : query_(histogram_of(tones_of(query))) {}

KeyFinder::Histogram KeyFinder::histogram_of(MelodyView melody) {
  constexpr float longest = 4;  // median notes; a longer span is mostly a rest
  Histogram histogram;
  int pitches = 0;
  for (const Tone tone : melody) pitches += tone.pitch();
  histogram.centre = pitches / std::max<int>(static_cast<int>(melody.size()), 1);
  float total = 0;
  for (const Tone tone : melody) {
    const float length = std::min(tone.length(), longest);
    histogram.shares[std::clamp(tone.pitch() - histogram.centre + reach, 0, 2 * reach - 1)] += length;
    total += length;
  }
  for (float& share : histogram.shares) share /= total;
  return histogram;
}

float KeyFinder::key_against(MelodyView melody) const {
  const Histogram other = histogram_of(melody);
  int best_shift = 0;
  float most = 0;
  for (int shift = -farthest_shift; shift <= farthest_shift; ++shift) {
    float common = 0;
    for (int place = farthest_shift; place < 2 * reach - farthest_shift; ++place)
      common += std::min(query_.shares[place], other.shares[place - shift]);
    if (common > most) std::tie(most, best_shift) = std::pair(common, shift);
  }
  return static_cast<float>(query_.centre - other.centre + best_shift);
}

}  // namespace musicblast::blast
