// Follows the tuning and the scale of a heard line. A singer's key drifts, so the nearest semitones at A = 440 Hz would
// turn a plain tune into accidentals.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// A heard pitch, with the drift taken out.
struct TunedPitch {
  float pitch = 60;
  std::uint16_t scale = 0xFFF;  ///< bit n is set if pitch class n is in the scale here
};

[[nodiscard]] inline float heard_pitch(const corpora::Note& note) {
  return static_cast<float>(note.pitch) + note.cents / 100;
}

/// How far the notes lie from the semitones of their tuning, as a standard deviation: about 0.15 for an instrument,
/// and 0.3 or more for most singers.
[[nodiscard]] float intonation_spread(std::span<const corpora::Note> notes);

/// The best path of a hidden Markov model over the tonic of a major scale, in tenths of a semitone. The looser the
/// intonation, the more freely it drifts; it may also modulate by a fifth.
[[nodiscard]] std::vector<TunedPitch> follow_key(std::span<const corpora::Note> notes, float spread);

}  // namespace musicblast::indexer
