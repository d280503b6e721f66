// A notated piece as the bytes of a file, in any format that can be written.
#pragma once

#include <string>

#include "corpora/read.hpp"

namespace musicblast::corpora {

/// Throws UsageError if the format has no writer. What is written reads back as the same notes.
[[nodiscard]] std::string write_piece(const Piece& piece, const Format& format);

}  // namespace musicblast::corpora
