// ABC notation, after version 2.1 of its standard, with the liberties that tune collections take.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_abc(const Head& head);

/// A piece for each tune in decoded text, in played order, with a part for each voice. A bad tune gives a warning.
[[nodiscard]] Reading read_abc(std::string_view text, Tally& tally);
[[nodiscard]] Reading read_abc(std::string_view text);

/// Typed music such as "GABc dedB", with or without fields; by default in C, in eighth notes.
/// Throws InputError if it holds no note or something that is not ABC.
[[nodiscard]] Piece read_abc_fragment(std::string_view text);

}  // namespace musicblast::corpora
