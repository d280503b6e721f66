// What the gaps between chords say before any metre is known.
#pragma once

#include <span>

#include "indexer/transcribe/rhythm/chords.hpp"

namespace musicblast::indexer {

/// The commonest length of an IOI: the centre of the fullest of Matthaei's Lloyd-Max clusters of log durations. The
/// beat is a small multiple of it.
[[nodiscard]] double commonest_ioi_s(std::span<const Chord> chords);

/// Kilian's accuracy estimate: how far successive gaps miss the ratios 1:2, 1:1 and 2:1, as a multiple of what is usual
/// for a pianist.
[[nodiscard]] float looseness_of(std::span<const Chord> chords);

}  // namespace musicblast::indexer
