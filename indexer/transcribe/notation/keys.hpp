// Key signatures and the spelling of notes. Matthaei matches one template to the whole piece's pitch classes; here the
// templates lie on the line of fifths, and a hidden Markov model follows the key from bar to bar, so that the same
// templates spell the notes.
#pragma once

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// The home key of each long section of a piece with bars. A passing modulation gets no signature.
[[nodiscard]] std::vector<corpora::Key> find_keys(const corpora::Piece& piece);

/// Spells the notes that are not spelt yet, by the local key, their neighbours and where they lead. The piece has keys.
void spell(corpora::Piece& piece);

}  // namespace musicblast::indexer
