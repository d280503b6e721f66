// Where notes are written to end. Fingers leave early and stay late, so an end is drawn to a later onset or a beat.
// `notes` are those of one part, in onset order, with positions, staves and their lengths as played.
#pragma once

#include <span>

#include "indexer/transcribe/notation/hints.hpp"

namespace musicblast::indexer {

/// For keyboard playing, by the network's hints.
void choose_lengths(std::span<corpora::Note> notes, std::span<const Hint> hints, const corpora::Piece& piece);

/// For a single line or a sequence: small gaps and overlaps are closed, and other ends go to the grid.
void tidy_lengths(std::span<corpora::Note> notes, bool sequenced);

}  // namespace musicblast::indexer
