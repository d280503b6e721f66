// What the music says about its metre once its rhythm is known. A first reading puts the notes on a grid of even
// pulses, and a network looks along that grid at harmonic rhythm, the bass, long notes, accents and what repeats. On a
// grid it can learn from scores, of which there are many more than performances.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// The highest metrical level that starts at a pulse.
enum class Strength : std::uint8_t { bar, half_bar, beat, part_of_beat, weaker };

// The classes of scripts/fit/metre_network.py.
inline constexpr std::array beat_pulses = {1, 2, 3, 4, 6, 8, 12};
inline constexpr std::array<corpora::Metre, 14> usual_metres = {{{4, 4},
                                                                 {2, 4},
                                                                 {3, 4},
                                                                 {2, 2},
                                                                 {3, 8},
                                                                 {6, 8},
                                                                 {9, 8},
                                                                 {12, 8},
                                                                 {3, 2},
                                                                 {4, 2},
                                                                 {6, 4},
                                                                 {6, 16},
                                                                 {9, 16},
                                                                 {12, 16}}};

/// Log-probabilities.
struct PulseEvidence {
  std::array<float, 5> strength{};               ///< by Strength
  std::array<float, beat_pulses.size()> beat{};  ///< of so many pulses to a beat
  std::array<float, usual_metres.size()> metre{};
};

/// A performance on a grid. Notes are in onset order, and `places` has each one's place in pulses, never falling.
struct PulseGrid {
  std::span<const corpora::Note> notes;
  std::vector<double> places;
  std::span<const corpora::Pedal> pedals;
};

/// What the network sees: a row of numbers for each pulse from 0 up to that of the last note.
[[nodiscard]] std::vector<float> pulse_inputs(const PulseGrid& grid);

/// The mean opinion of three networks. Each has not seen a third of the piano pieces, so one alone cross-validates.
[[nodiscard]] std::vector<PulseEvidence> weigh_pulses(const PulseGrid& grid, std::optional<std::size_t> only_network);

}  // namespace musicblast::indexer
