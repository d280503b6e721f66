// The grid on which tunes are compared. Metres that differ only in how they are written share one: a bar of 2/4, 2/2
// or 4/4 has the same 48 pulses, so a reel teaches the same whichever way its book prints it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// A twelfth of a quarter note of the metres below.
using Pulses = int;

inline constexpr Pulses quarter_pulses = 12;
inline constexpr std::array<corpora::Metre, 6> tune_metres = {{{4, 4}, {3, 4}, {6, 8}, {9, 8}, {5, 4}, {7, 4}}};

[[nodiscard]] constexpr Pulses bar_pulses(std::size_t metre) {
  return 4 * quarter_pulses * tune_metres[metre].count / tune_metres[metre].unit;
}

struct TuneGrid {
  std::size_t metre = 0;    ///< among `tune_metres`
  corpora::Quarters pulse;  ///< its written length

  /// Nothing for a metre that tunes do not have. A bar of 12/8 counts as two of 6/8.
  [[nodiscard]] static std::optional<TuneGrid> of(corpora::Metre written) {
    const int count = written.count == 2 ? 4 : written.count == 12 ? 6 : written.count;
    for (std::size_t metre = 0; metre < tune_metres.size(); ++metre) {
      if (tune_metres[metre].count == count)
        return TuneGrid{metre, written.bar_length() / (bar_pulses(metre) * (written.count == 12 ? 2 : 1))};
    }
    return std::nullopt;
  }

  /// To the nearest pulse.
  [[nodiscard]] Pulses pulses(corpora::Quarters length) const {
    return static_cast<Pulses>(std::lround(std::min(length.value() / pulse.value(), 1e6)));
  }
};

}  // namespace musicblast::indexer
