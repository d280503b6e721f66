// Follows the pitch of one voice, whistle or instrument, from 50 Hz to 4 kHz.
//
// Each frame's spectrum loses the room's steady sound (hiss, fans, mains hum). The autocorrelation of what is left,
// taken of magnitudes so that no single formant rules it, gives a few candidate periods. As in probabilistic YIN, the
// choice among them and silence is left to a Viterbi path through the whole recording.
#pragma once

#include <span>
#include <vector>

#include "corpora/pitch_track.hpp"
#include "indexer/hear/pitch_path.hpp"
#include "indexer/hear/spectrum.hpp"

namespace musicblast::indexer {

struct TrackedVoice {
  corpora::PitchTrack track;  ///< with energy, at a hop of 10 ms
  double clarity = 0;  ///< how much of the sound one pitch explains: near 1 for a lone voice, less for chords or noise
};

/// Takes samples at `hearing_rate_hz` in blocks of any size. Keeps about 6 kB a second.
class PitchTracker {
 public:
  PitchTracker();

  void push(std::span<const float> samples);

  /// Call once, after the last block.
  [[nodiscard]] TrackedVoice finish();

 private:
  void transform();
  void estimate_room();
  void analyse(std::size_t count);
  /// A candidate's clarity is its periodicity. Its merit is that, less for a multiple of a shorter period.
  [[nodiscard]] CandidateFrame candidates(std::span<const float> magnitudes, Spectrum& spectrum) const;

  std::vector<float> band_;     ///< weight of each bin
  std::vector<float> taper_;    ///< what a perfectly periodic sound gives at each lag
  std::vector<float> samples_;  ///< not yet transformed
  std::vector<float> spectra_;  ///< not yet analysed
  std::vector<float> room_;     ///< magnitudes of the steady sound
  std::vector<CandidateFrame> frames_;
  std::vector<float> energy_db_;
};

}  // namespace musicblast::indexer
