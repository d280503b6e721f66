// The one way in which a sound is heard, be it a query, a recording to index or a stretch of a long evening.
//
// A first pass tracks one pitch and looks for taps. Unless that explains the sound, a few short probes tell whether
// several notes sound at once. Only then are the networks run over all of it, for every note and for the melody.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "corpora/pitch_track.hpp"

namespace musicblast::indexer {

/// Fewer strokes than these are no rhythm.
inline constexpr std::size_t fewest_taps = 4;

/// Passes all of a sound to `take`, in blocks at `hearing_rate_hz`. It may be called twice.
using SoundSource = std::function<void(const std::function<void(std::span<const float>)>& take)>;

/// One reading of the leading melody.
struct HeardMelody {
  enum class Kind : std::uint8_t { lone_voice, lone_instrument, voice_in_mix, instrument_in_mix };

  Kind kind = Kind::lone_voice;
  std::vector<corpora::Note> notes;
  corpora::PitchTrack track;  ///< empty for an instrument in a mix

  [[nodiscard]] bool sung() const { return kind == Kind::lone_voice || kind == Kind::voice_in_mix; }
};

struct Heard {
  bool tapped = false;                ///< a guess
  bool sustained = false;             ///< a mix of bowed or blown instruments, unlike a piano
  std::vector<double> taps_s;         ///< whatever the guess is
  std::vector<corpora::Note> notes;   ///< in onset order; the leading melody is voice 1, and all else voice 2
  std::vector<HeardMelody> melodies;  ///< the likeliest first, and others if there is doubt; at least one
};

/// `polyphony` is the most notes that sound at once, or 0 if that is not known. Thread-safe.
[[nodiscard]] Heard hear(const SoundSource& sound, int polyphony = 0);

}  // namespace musicblast::indexer
