// From a piece as it was read to the record that the store keeps.
#pragma once

#include "indexer/patterns/repertoire.hpp"
#include "store/record.hpp"

namespace musicblast::indexer {

/// Gives free playing the bars of a quick transcription, so that every command names a place in it alike. Any other
/// piece keeps its own. Thread-safe.
void give_bars(corpora::Piece& piece, const Repertoire& repertoire = Repertoire::built_in());

/// Finds the piece's lines and their phrases. Thread-safe.
[[nodiscard]] store::Record prepare(corpora::Piece piece);

}  // namespace musicblast::indexer
