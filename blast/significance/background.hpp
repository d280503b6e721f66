// What melodies do by chance: trigrams of intervals and of length ratios. It is the null model of the log-odds scores,
// so that a scale or a row of equal notes earns little. scripts/fit/background counts resources/background.txt.
#pragma once

#include <cstddef>
#include <cstdint>

#include "blast/melody.hpp"

namespace musicblast::blast {

/// Minus the log probability, in nats, of a class after the two before it.
[[nodiscard]] float interval_surprise(int before_last, int last, int interval);
[[nodiscard]] float ratio_surprise(int before_last, int last, int ratio);

/// A diatonic, metrical melody drawn from the model. The same for the same seed, on every machine.
[[nodiscard]] Melody chance_melody(std::uint64_t seed, std::size_t notes);

}  // namespace musicblast::blast
