#include "blast/melody.hpp"

#include <algorithm>
#include <cmath>

namespace musicblast::blast {
namespace {

/// The ratio class, shifted into place, of each difference of two span codes.
const std::array<Step, 511> ratio_bits = [] {
  std::array<Step, 511> bits{};
  for (int d = -255; d <= 255; ++d) bits[d + 255] = ratio_class(static_cast<float>(d) / Tone::codes_per_octave) << 4;
  return bits;
}();

}  // namespace

const std::array<float, 256> Tone::lengths = [] {
  std::array<float, 256> table{};
  for (int code = 0; code < 256; ++code)
    table[code] = std::exp2(Tone{0, static_cast<std::uint8_t>(code)}.log2_length());
  return table;
}();

Tone make_tone(int pitch, double length, bool starts_phrase) {
  const double span = Tone::usual_span + Tone::codes_per_octave * std::log2(length > 1e-9 ? length : 1e-9);
  return {static_cast<std::uint8_t>(std::clamp(pitch, 0, 127) | (starts_phrase ? 0x80 : 0)),
          static_cast<std::uint8_t>(std::lround(std::clamp(span, 0.0, 255.0)))};
}

Melody without_repeats(MelodyView melody) {
  Melody result;
  for (std::size_t first = 0, next = 0; first < melody.size(); first = next) {
    double length = 0;
    for (; next < melody.size() && melody[next].pitch() == melody[first].pitch(); ++next)
      length += melody[next].length();
    result.push_back(make_tone(melody[first].pitch(), length, melody[first].starts_phrase()));
  }
  return result;
}

int ratio_class(float log2_ratio) {
  int found = 0;
  while (found < 14 && log2_ratio > (class_log2_ratios[found] + class_log2_ratios[found + 1]) / 2) ++found;
  return found;
}

void steps_of(MelodyView melody, std::vector<Step>& steps) {
  steps.resize(melody.empty() ? 0 : melody.size() - 1);
  Step ratio = no_ratio_class << 4;
  for (const Tone* tone = melody.data(); Step & step : steps) {
    // Without a branch, since leaps cannot be foreseen.
    step = ratio | std::min<unsigned>(tone[1].pitch() - tone[0].pitch() + unison_class, leap_class);
    ratio = ratio_bits[tone[1].span - tone[0].span + 255];
    ++tone;
  }
}

}  // namespace musicblast::blast
