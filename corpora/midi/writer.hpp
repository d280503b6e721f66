// Writes standard MIDI files.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// The score's times, not the performance's: a conductor track, then a track for each staff. A short bar gets a time
/// signature of its own, so that later bar lines fall right. Grace notes sound just before their place.
[[nodiscard]] std::string write_midi(const Piece& piece);

}  // namespace musicblast::corpora
