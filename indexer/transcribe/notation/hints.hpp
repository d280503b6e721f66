// What a network says about how each note of a piano performance is written.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "corpora/piece.hpp"
#include "indexer/transcribe/rhythm/chords.hpp"

namespace musicblast::indexer {

/// The classes are those of scripts/fit/transcriber_networks.py.
struct Hint {
  float lower_staff = 0;           ///< log-odds
  float ornamental = 0;            ///< log-odds that it is a grace note, part of an ornament, or a slip
  std::array<float, 8> span{};     ///< log-probabilities of so many onsets passing while it is written to sound
  std::array<float, 24> length{};  ///< and of its written length in seconds

  std::optional<corpora::PatternNote> known;  ///< how a known piece writes it, which outweighs all of those

  [[nodiscard]] float of_length(double seconds) const;
};

/// The order in which the network takes the notes: chord by chord, each from the bass up.
[[nodiscard]] std::vector<std::size_t> bass_up_order(std::span<const corpora::Note> notes,
                                                     std::span<const Chord> chords);

/// What the network sees: a row of numbers for each note, in that order.
[[nodiscard]] std::vector<float> note_inputs(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                             std::span<const corpora::Pedal> pedals);

/// One for each note. `notes` are in onset order.
[[nodiscard]] std::vector<Hint> hints_for(std::span<const corpora::Note> notes, std::span<const corpora::Pedal> pedals);

}  // namespace musicblast::indexer
