// The pitch curve of a single voice.
#pragma once

#include <vector>

namespace musicblast::corpora {

struct PitchTrack {
  double start_s = 0;         ///< the time of the first frame
  double hop_s = 0.01;        ///< between frames
  std::vector<float> pitch;   ///< fractional MIDI note numbers; 0 where nothing is sung
  std::vector<float> energy;  ///< decibels for each frame; empty if the source has none

  [[nodiscard]] double time_s(std::size_t frame) const { return start_s + hop_s * static_cast<double>(frame); }
};

}  // namespace musicblast::corpora
