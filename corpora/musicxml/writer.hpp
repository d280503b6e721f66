// Writes MusicXML 4.0, partwise.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// Any notated piece, in played order unless it is folded. A note's `id`, if it is a valid XML name, goes on its first
/// head; where an id comes again, as on a later pass or a tied head, "-2", "-3" and so on are added to keep it unique.
[[nodiscard]] std::string write_musicxml(const Piece& piece);

/// The same, zipped. The same piece gives the same bytes.
[[nodiscard]] std::string write_mxl(const Piece& piece);

/// Zips a score as MXL.
[[nodiscard]] std::string pack_mxl(std::string_view musicxml);

}  // namespace musicblast::corpora
