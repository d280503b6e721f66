// The catalogue's fields of a piece: their names, and keys with their modes in one spelling.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// As options and JSON call them, in the order of Field::Name.
inline constexpr std::array<std::string_view, 9> field_names{"title",  "type", "key",    "origin", "book",
                                                             "number", "link", "lyrics", "remark"};

/// Adds a field unless its text is blank.
void add_field(Piece& piece, Field::Name name, std::string_view text);

/// The first title is the piece's own, and any further one becomes a field.
void add_title(Piece& piece, std::string_view text);

/// The first field of that name, or nothing.
[[nodiscard]] std::string_view field_of(const Piece& piece, Field::Name name);

/// "D dorian" for "Ddor", "Bb major" for "Bb" or "B flat", "E minor" for "Em" or "e". Empty if `text` is no key.
[[nodiscard]] std::string key_with_mode(std::string_view text);

/// Decodes titles, names, fields and markings, clears placeholders such as "Untitled", drops what is said twice, and
/// gathers the syllables under the notes into a field for each verse. read_pieces() has done this.
void tidy_text(Piece& piece);

}  // namespace musicblast::corpora
