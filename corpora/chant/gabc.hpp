// GABC, the notation of Gregorio and GregoBase: a header, "%%", and then each syllable with its notes in brackets.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_gabc(const Head& head);

/// What follows the header. The C clef marks C5, as Volpiano has chant, and the F clef marks F4. An accidental holds
/// until its word ends or a bar line comes. What is skipped is named in a warning of `reading`, at `place`. Throws
/// InputError past the limits.
[[nodiscard]] Piece read_gabc_body(std::string_view body, Reading& reading, std::string_view place, Tally& tally);

/// One piece, with the title, mode and other fields of its header.
[[nodiscard]] Reading read_gabc(std::string_view text, Tally& tally);

}  // namespace musicblast::corpora
