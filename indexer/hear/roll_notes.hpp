// Notes from the frames of a polyphonic recording.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "indexer/hear/multipitch.hpp"

namespace musicblast::indexer {

/// In onset order. At most `polyphony` notes sound at once; with 0 that number is estimated. The leading melody is
/// voice 1, and all else voice 2.
[[nodiscard]] std::vector<corpora::Note> roll_notes(PitchRoll roll, int polyphony);

/// Whether several notes sound at once for more of the time than echoes and overtones would explain.
[[nodiscard]] bool is_polyphonic(std::span<const corpora::Note> notes);

}  // namespace musicblast::indexer
