// Which pitches sound at each moment of a recording. A small network, fitted on synthetic sound by
// scripts/fit/multipitch.py, looks along each pitch's harmonic series, along time, and at the pitches that rival it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "indexer/hear/pitch_spectrogram.hpp"

namespace musicblast::indexer {

struct PitchRoll {
  static constexpr double hop_s = double{spectrogram::hop} / hearing_rate_hz;
  static constexpr std::size_t pitches = 84;  ///< from spectrogram::lowest_pitch
  static constexpr float steps_per_nat = 12;

  /// Log-odds, in steps.
  struct Cell {
    std::int8_t sounding = 0;
    std::int8_t onset = 0;
    std::int8_t leading = 0;  ///< that it sounds, and is the melody
    std::int8_t level_db = 0;
  };
  using Frame = std::array<Cell, pitches>;

  std::vector<Frame> frames;
  double tuning_cents = 0;  ///< at the end
};

/// Takes samples at `hearing_rate_hz` in blocks of any size, and works on all threads. Keeps 17 kB a second.
class MultipitchEstimator {
 public:
  explicit MultipitchEstimator(double expected_s = 0);

  void push(std::span<const float> samples);

  /// Call once, after the last block.
  [[nodiscard]] PitchRoll finish();

 private:
  void analyse(std::size_t frames);

  std::vector<float> samples_;  ///< from some context before the next frame on
  spectrogram::TuningFollower tuning_;
  PitchRoll roll_;
};

}  // namespace musicblast::indexer
