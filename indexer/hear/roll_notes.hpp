// Notes from the frames of a polyphonic recording.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "indexer/hear/multipitch.hpp"

namespace musicblast::indexer {

/// In onset order. At most `polyphony` notes sound at once; with 0 that number is estimated. The notes that follow
/// `melody` are voice 1, and all others voice 2. As in McLeod's model, what is known of that voice is fed back: its
/// pitches need less evidence than others.
[[nodiscard]] std::vector<corpora::Note> roll_notes(PitchRoll roll, int polyphony,
                                                    std::span<const corpora::Note> melody = {});

/// The `sung` notes as voice 1, and as voice 2 those of `all` that are not the singer's pitch or one of its partials.
[[nodiscard]] std::vector<corpora::Note> with_singer(std::vector<corpora::Note> all,
                                                     std::span<const corpora::Note> sung);

}  // namespace musicblast::indexer
