// Repeat signs for a lead sheet, where a part of a tune is played twice.
#pragma once

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// Fills the piece's written bars, so that on_the_page() shows each such part once, with two endings if its last bars
/// differ. The notes stay as they were played. Nobody plays a part twice quite alike, so in a recording a tenth of the
/// notes may differ. Returns how many notes the page then leaves out.
std::size_t mark_repeats(corpora::Piece& piece);

}  // namespace musicblast::indexer
