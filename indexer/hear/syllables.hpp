// Where the notes of a sung recording start and end. The pitch alone shows neither a repeated note nor whether a slide
// is a new note, so a small network also listens for syllables. scripts/fit/syllables.py fits it on real singing.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "corpora/pitch_track.hpp"
#include "indexer/hear/spectrum.hpp"

namespace musicblast::indexer {

/// The level of some bands of the spectrum, every 10 ms. Takes samples at `hearing_rate_hz` in blocks of any size.
class BandLevels {
 public:
  static constexpr std::size_t bands = 14;
  using Frame = std::array<std::int16_t, bands>;  ///< in tenths of a decibel

  void push(std::span<const float> samples);

  [[nodiscard]] std::span<const Frame> frames() const { return frames_; }

 private:
  static constexpr std::size_t window = 512;

  Spectrum spectrum_{window, window};
  std::vector<float> samples_ = std::vector<float>(window / 2);  ///< not yet transformed
  std::vector<Frame> frames_;
};

inline constexpr std::size_t syllable_feature_count = 2 * BandLevels::bands + 18;

/// What the network sees of the frames from `begin` to `end`, in no key and at no level. The track's hop is 10 ms.
[[nodiscard]] std::vector<float> syllable_features(const corpora::PitchTrack& track, const BandLevels& levels,
                                                   std::size_t begin, std::size_t end);

/// The notes, as sung_notes() gives them.
[[nodiscard]] std::vector<corpora::Note> syllable_notes(const corpora::PitchTrack& track, const BandLevels& levels);

}  // namespace musicblast::indexer
