// A picture of how a score was played.
#pragma once

#include <span>
#include <string>

#include "query/align/align.hpp"

namespace musicblast::query {

/// Tempo, loudness, errors and, for heard lines, intonation, along the score's bars. Each of the alignments, which are
/// of one score, has a colour and one of the `names`.
[[nodiscard]] std::string performance_svg(std::span<const Alignment> alignments, std::span<const std::string> names,
                                          std::string_view title);

}  // namespace musicblast::query
