// Writes ABC notation.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// One tune from a notated piece. Its accidentals read the same whether or not they are taken to reach other octaves.
[[nodiscard]] std::string write_abc(const Piece& piece);

}  // namespace musicblast::corpora
