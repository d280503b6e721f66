// Writes MusicXML 4.0, partwise.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// Any notated piece, in played order. A note's `id`, if it is a valid XML name, goes on its first head; where an id
/// comes again, as on a later pass or a tied head, "-2", "-3" and so on are added to keep it unique.
[[nodiscard]] std::string write_musicxml(const Piece& piece);

}  // namespace musicblast::corpora
