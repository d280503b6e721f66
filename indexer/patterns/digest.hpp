// What the transcriber needs of a library, in a form that loads in milliseconds. A database keeps these beside the
// patterns. They are derived: one that is missing, damaged or of another version is made again from the patterns.
#pragma once

#include <optional>
#include <string>

#include "blast/melody_set.hpp"
#include "indexer/transcribe/tune/figure_index.hpp"

namespace musicblast::indexer {

/// The top line of each accepted piece, with the pattern's id as its origin.
[[nodiscard]] blast::MelodySet top_lines_of(const corpora::Library& library);

[[nodiscard]] std::string digest_of(const FigureIndex& figures);
[[nodiscard]] std::string digest_of(const blast::MelodySet& top_lines);

[[nodiscard]] std::optional<FigureIndex> figures_in(std::string_view digest);
[[nodiscard]] std::optional<blast::MelodySet> top_lines_in(std::string_view digest);

}  // namespace musicblast::indexer
