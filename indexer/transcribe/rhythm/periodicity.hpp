// Kilian's autocorrelation for the time signature: music resembles itself a whole number of beats and bars later.
#pragma once

#include <span>

#include "indexer/transcribe/rhythm/decoder.hpp"

namespace musicblast::indexer {

/// How much better a reading's chords resemble those whole beats later than those at other parts of a beat, plus the
/// same for groups of beats as the shape has them. About 0 for a wrong metre.
[[nodiscard]] double periodicity(std::span<const Chord> chords, std::span<const Placed> reading, BarShape shape);

}  // namespace musicblast::indexer
