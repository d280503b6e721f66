// Separates notes into voices, from pitch and time alone.
//
// The search is McLeod's (2018, chapter 3): a beam over ordered lists of voices, which each note joins at a cost in
// pitch, silence and crossing. Unlike his, it knows from the start how many voices there are and where each lies, by
// looking at the passages in which all sound. Voices that hold chords add Kilian's (2004, section 2.2) chord and
// overlap penalties to the same search.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "indexer/voices/tidy.hpp"

namespace musicblast::indexer {

enum class Voicing : std::uint8_t { melodic, chordal };

struct VoiceOptions {
  Voicing voicing = Voicing::melodic;
  /// At most this many, even where that cuts a note short; up to 16. With 0: as many as melodic voices need, and for
  /// chordal ones as many as there are independent rhythms.
  int most_voices = 0;
  std::size_t beam = 24;  ///< readings kept at each note
};

/// For each of `notes`, its voice, from 1 (the highest on average). Time is linear in the number of notes.
[[nodiscard]] std::vector<std::uint16_t> voices_of(std::span<const TidyNote> notes, const VoiceOptions& options = {});

/// Sets every note's voice, numbered through the whole piece. Parts are separated one by one, and drums come last. A
/// note that outlasts the start of its voice's next one is cut there.
void separate_voices(corpora::Piece& piece, const VoiceOptions& options = {});

}  // namespace musicblast::indexer
