// Whether beats go in twos or in threes, judged on the whole piece once its beats are known.
#pragma once

#include "indexer/transcribe/rhythm/decoder.hpp"

namespace musicblast::indexer {

/// The log-odds that bars have three beats. In duple time a beat resembles those 2, 4 and 8 beats away more than their
/// neighbours, in density, range, length, loudness, harmonic change and rubato. Very negative for too few beats to
/// tell.
[[nodiscard]] double odds_of_threes(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                    std::span<const Placed> reading);

}  // namespace musicblast::indexer
