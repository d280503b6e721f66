// Undoes what fingers add to a performance before its voices are sought (Kilian 2004, section 2.1): chords that are
// not quite together, legato overlaps, and keys let go under the pedal. The notes themselves keep their times.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

struct TidyNote {
  double onset_s = 0;        ///< the same for all notes of a chord
  double end_s = 0;          ///< of the key, without a small overlap with the next chord
  double heard_until_s = 0;  ///< later than `end_s` under the pedal, up to the next note within an octave
  int pitch = 0;
  int velocity = 0;
  std::size_t index = 0;  ///< among the notes given
};

/// By onset, and within a chord from the top down. `notes` are in onset order, and so are `pedals`.
[[nodiscard]] std::vector<TidyNote> tidied(std::span<const corpora::Note> notes,
                                           std::span<const corpora::Pedal> pedals = {});

/// The median time from one chord to the next.
[[nodiscard]] double typical_step_s(std::span<const TidyNote> notes);

}  // namespace musicblast::indexer
