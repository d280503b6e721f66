// Which staff each note stands on, and in which voice. `notes` are those of one part, in onset order, with positions.
#pragma once

#include <span>

#include "indexer/transcribe/notation/hints.hpp"

namespace musicblast::indexer {

/// Whether notes often sound together.
[[nodiscard]] bool has_chords(std::span<const corpora::Note> notes);

/// Two staves if the notes reach well to both sides of middle C, and else one.
void choose_staves(std::span<corpora::Note> notes, std::span<const Hint> hints);

/// At most `most_voices` on each staff, which may hold chords, and a second only where the first is busy. The voices of
/// the lower staff count from 5, as notation programs have it. A note that its voice has no room for is cut short.
void choose_voices(std::span<corpora::Note> notes, int most_voices);

}  // namespace musicblast::indexer
