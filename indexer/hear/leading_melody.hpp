// Follows the melody of a mix through its frames: a singer's, or an instrument's over drones, chords and other players.
#pragma once

#include <vector>

#include "corpora/piece.hpp"
#include "corpora/pitch_track.hpp"
#include "indexer/hear/multipitch.hpp"

namespace musicblast::indexer {

/// The share of the frames in which a voice is surely heard.
[[nodiscard]] double sung_share(const PitchRoll& roll);

/// The singer's pitch, which is 0 while nobody sings.
[[nodiscard]] corpora::PitchTrack sung_melody(const PitchRoll& roll);

/// The leading instrument's notes, in order and without overlap.
[[nodiscard]] std::vector<corpora::Note> played_melody(const PitchRoll& roll);

}  // namespace musicblast::indexer
