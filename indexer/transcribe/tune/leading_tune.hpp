// Decides whether a recording with several notes at once is a tune all the same, of which one wants a lead sheet.
#pragma once

#include <optional>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// Voice 1 alone, one note at a time, if the rest is only drones and echoes, or a band that plays along with a dance
/// tune. Nothing for other music, such as a piano's or a slow quartet's.
[[nodiscard]] std::optional<corpora::Piece> leading_tune(const corpora::Piece& piece);

}  // namespace musicblast::indexer
