// Whether beats go in twos or in threes, judged on the whole piece once its beats are known.
#pragma once

#include "indexer/transcribe/rhythm/decoder.hpp"

#include <optional>

namespace musicblast::indexer {

/// How much more a beat resembles those 2, 4 and 8 beats away than their neighbours, and the same for multiples of
/// three: in density, range, length, loudness, harmonic change and rubato.
struct BeatGrouping {
  double pairs = 0;
  double threes = 0;
};

/// Nothing if there are too few beats to tell.
[[nodiscard]] std::optional<BeatGrouping> beat_grouping(std::span<const corpora::Note> notes,
                                                        std::span<const Chord> chords, std::span<const Placed> reading);

/// The log-odds that bars have three beats; very negative for too few beats.
[[nodiscard]] double odds_of_threes(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                    std::span<const Placed> reading);

}  // namespace musicblast::indexer
