// Marks of expression, from comparing the performance with the score that was made of it (Kilian's articulation rules).
// The piece has its final lengths and voices.
#pragma once

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// Only lasting changes of loudness are marked, where the floating average steps. Even playing gets no mark at all.
void mark_dynamics(corpora::Piece& piece);

/// Staccato where several notes in a row are let go early, and slurs over short runs that are joined.
void mark_articulation(corpora::Piece& piece);

}  // namespace musicblast::indexer
