// What accents say about each chord's place in the metre. A network weighs length, loudness, bass, chord size, harmonic
// change, repeating figures and the pedal. Most of its answers hold whichever level of the metre is written as the
// beat.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "indexer/transcribe/rhythm/chords.hpp"

namespace musicblast::indexer {

/// How the highest metrical level that starts at a place divides the level above it.
enum class LevelKind : std::uint8_t { downbeat, half, second_of_three, last_of_three, other };

/// Log-probabilities, in the classes of scripts/fit/transcriber_networks.py.
struct Evidence {
  float joined = 0;               ///< log-odds that the chord has no place of its own: it is spread, or an ornament
  std::array<float, 17> ratio{};  ///< of the IOI to this chord to the IOI before, by ratio_bin()
  std::array<float, 23> period{};
  std::array<float, 5> kind{};    ///< by LevelKind
  std::array<float, 3> accent{};  ///< off the beat, on it, on the downbeat
  std::array<float, 19> tempo{};
  std::array<float, 6> metre{};  ///< 2, 3 or 4 beats, simple and then compound
  std::array<float, 3> unit{};   ///< the beat is an eighth, a quarter or a half, dotted or not

  /// For the period of the highest level that starts here, and for that of the beat. Both take ln(seconds).
  [[nodiscard]] float of_period(float log_period_s) const {
    return between(period, (log_period_s + 3.2189F) * 4.3281F);
  }
  [[nodiscard]] float of_tempo(float log_beat_s) const { return between(tempo, (log_beat_s + 1.8971F) * 5.7708F); }

 private:
  // The bins of `period` start at 0.04 s, three to an octave; those of `tempo` at 0.15 s, four to an octave.
  template <std::size_t Size>
  static float between(const std::array<float, Size>& bins, float place) {
    const float held = std::min(std::max(place, 0.0F), Size - 1.001F);
    const auto below = static_cast<std::size_t>(held);
    return bins[below] + (held - static_cast<float>(below)) * (bins[below + 1] - bins[below]);
  }
};

/// The index into Evidence::ratio for the logarithm of a ratio of two IOIs.
[[nodiscard]] int ratio_bin(float log_ratio);

/// What the network sees: a row of numbers for each chord.
[[nodiscard]] std::vector<float> chord_inputs(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                              std::span<const corpora::Pedal> pedals);

/// One for each chord.
[[nodiscard]] std::vector<Evidence> weigh_accents(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                                  std::span<const corpora::Pedal> pedals);

}  // namespace musicblast::indexer
