// Which lines of a piece are indexed.
#pragma once

#include <vector>

#include "store/record.hpp"

namespace musicblast::indexer {

/// Lines of one note at a time, the most prominent first. A piece that has notes has at least one.
[[nodiscard]] std::vector<store::Line> searchable_lines(const corpora::Piece& piece);

}  // namespace musicblast::indexer
