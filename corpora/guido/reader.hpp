// GUIDO music notation (.gmn).
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_guido(const Head& head);

/// One piece from decoded text. Each staff is a part, and its sequences are its voices. Tags that only concern the
/// drawing are passed over. Messages count lines from `first_line`.
[[nodiscard]] Reading read_guido(std::string_view text, Tally& tally);

/// The same for text that starts at `first_line` of its file, which messages count from.
[[nodiscard]] Piece read_guido_at(std::string_view text, std::size_t first_line);

}  // namespace musicblast::corpora
