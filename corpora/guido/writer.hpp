// Writes GUIDO music notation.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// A sequence for each voice of a notated piece.
[[nodiscard]] std::string write_guido(const Piece& piece);

/// "*3/8", for a dotted quarter.
[[nodiscard]] std::string guido_length(Quarters length);

/// "f#1*1/4". A note that is not spelt is spelt to suit the key.
[[nodiscard]] std::string guido_note(const Note& note, int key_fifths);

}  // namespace musicblast::corpora
