// From a piece as it was read to the record that the store keeps.
#pragma once

#include "store/record.hpp"

namespace musicblast::indexer {

/// Finds the piece's lines and their phrases. Thread-safe.
[[nodiscard]] store::Record prepare(corpora::Piece piece);

}  // namespace musicblast::indexer
