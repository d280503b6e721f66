// Which pitches sound at each moment of a recording, and which of them is sung. Two small networks look along each
// pitch's harmonic series, along time, and at the pitches that rival it. scripts/fit/multipitch.py and voice.py fit
// them.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "indexer/hear/pitch_path.hpp"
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
    std::int8_t leading = 0;  ///< that it sounds, and is an instrument's melody
    std::int8_t level_db = 0;
  };
  using Frame = std::array<Cell, pitches>;

  std::vector<Frame> frames;
  std::vector<CandidateFrame> voice;  ///< for each frame, the likeliest sung pitches; merits are log-probabilities
  double tuning_cents = 0;            ///< at the end
};

[[nodiscard]] inline float nats(std::int8_t steps) { return static_cast<float>(steps) / PitchRoll::steps_per_nat; }

/// What is to be estimated. The other part of the roll stays empty.
struct RollParts {
  bool pitches = true;
  bool voice = true;
};

/// Takes samples at `hearing_rate_hz` in blocks of any size, and works on all threads. Keeps 20 kB a second.
class MultipitchEstimator {
 public:
  explicit MultipitchEstimator(RollParts parts = {}, double expected_s = 0);

  void push(std::span<const float> samples);

  /// Call once, after the last block.
  [[nodiscard]] PitchRoll finish();

 private:
  void analyse(std::size_t frames);

  RollParts parts_;
  std::vector<float> samples_;  ///< from some context before the next frame on
  spectrogram::TuningFollower tuning_;
  PitchRoll roll_;
};

/// The roll of a sound that is in memory.
[[nodiscard]] PitchRoll roll_of(std::span<const float> samples, RollParts parts = {});

}  // namespace musicblast::indexer
