// Where drums stand on a percussion staff. A drum's note number names a sound, and is no pitch to be written.
#pragma once

#include <map>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// For one part: General MIDI's drum, by the white key whose line or space of the treble staff it has.
using DrumPlaces = std::map<int, int>;

/// Moves the notes of each percussion part to their places, and gives those for each part. A drum gets its usual place
/// in a kit, or the nearest that no other drum of the part has.
[[nodiscard]] std::vector<DrumPlaces> place_drums(Piece& piece);

}  // namespace musicblast::corpora
