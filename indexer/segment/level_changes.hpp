// Kilian's floating average (2004, section 3.4): lasting changes of level in a series, and so in a piece's texture.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// For each place, the weighted mean of the `reach` values from there on, less that of those before. Weights fall with
/// distance. Places nearer than `reach` to an end get 0.
[[nodiscard]] std::vector<double> level_steps(std::span<const double> values, std::size_t reach);

/// The onsets at which register, pace, thickness or loudness change for good, as seen at two reaches at once.
[[nodiscard]] std::vector<double> texture_changes_s(const corpora::Piece& piece);

}  // namespace musicblast::indexer
