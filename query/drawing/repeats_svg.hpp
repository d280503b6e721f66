// A picture of what repeats in a piece.
#pragma once

#include <string>

#include "query/repeats/form.hpp"

namespace musicblast::query {

/// The form, a row for each pattern, the piano roll with the occurrences coloured, and the dot plot of the alignments.
[[nodiscard]] std::string repeats_svg(const corpora::Piece& piece, const Repeats& repeats,
                                      const std::vector<Passage>& sections, std::string_view title);

}  // namespace musicblast::query
