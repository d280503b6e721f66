// A piece folded back onto its page: each written bar once, with its repeat signs.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "corpora/formats.hpp"
#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// The first pass through each written bar, in the order of the page. A tie across a jump is cut there. A piece that
/// was not read from a score comes back as it is.
[[nodiscard]] Piece on_the_page(const Piece& piece);

/// For each note, the first one that is played from the same place on the page: itself, unless it is a repeat.
[[nodiscard]] std::vector<std::uint32_t> first_playings(const Piece& piece);

/// The piece with its repeat signs if the format gives back the same notes from them, and otherwise in played order.
[[nodiscard]] std::string write_as_written(const Piece& piece, const Format& format);

}  // namespace musicblast::corpora
