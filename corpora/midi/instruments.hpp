// An instrument that plays on several channels, as a guitar does with one for each string, made into one part.
#pragma once

#include <span>

#include "corpora/piece.hpp"

namespace musicblast::corpora::midi {

/// Joins parts of one program that pass a line between them from note to note, and the strings of a guitar in one
/// track. `tracks` gives each part's track. The notes must have their seconds.
void join_instruments(Piece& piece, std::span<const int> tracks);

}  // namespace musicblast::corpora::midi
