// Spectra on a scale of semitones, as the polyphonic network takes them.
#pragma once

#include <complex>
#include <span>

#include "indexer/hear/spectrum.hpp"
#include "indexer/network/network.hpp"

namespace musicblast::indexer::spectrogram {

inline constexpr std::size_t hop = 320;  ///< samples: 20 ms
inline constexpr std::size_t window = 2560;
inline constexpr int lowest_pitch = 21;
inline constexpr std::size_t semitones = 99;  ///< up to 7.9 kHz
inline constexpr std::size_t thirds = 3;      ///< bins to a semitone

/// Magnitudes, with a column for each semitone and a step for each whole `window` in `samples`. A cell holds its three
/// bins through a long window, which parts close pitches, and then through a short one, which shows onsets.
[[nodiscard]] Grid magnitudes(std::span<const float> samples, double tuning_cents);

/// Follows the tuning of a recording from the peaks of its spectra.
class TuningFollower {
 public:
  /// Cents above A = 440 Hz, after this next stretch. It may drift past 50 rather than jump by a semitone.
  double follow(std::span<const float> samples);

 private:
  std::complex<double> evidence_;
  double cents_ = 0;
};

}  // namespace musicblast::indexer::spectrogram
