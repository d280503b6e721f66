// A notated piece as the bytes of a file, in any format that can be written.
#pragma once

#include <string>

#include "corpora/read.hpp"

namespace musicblast::corpora {

/// MusicXML, MXL, MIDI, ABC or GUIDO; UsageError for any other. What is written reads back as the same notes.
[[nodiscard]] std::string write_piece(const Piece& piece, Format format);

}  // namespace musicblast::corpora
