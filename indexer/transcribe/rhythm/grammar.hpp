// The places in a bar, and the IOIs that can lead from one to the next: Kilian's multi-grid, weighed by a metrical
// grammar in McLeod's manner. An IOI is likely if it ends on a strong place and passes none stronger than its start.
// Time is in ticks of a beat, so that 3/8 and 3/4 are one shape.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "indexer/transcribe/rhythm/evidence.hpp"

namespace musicblast::indexer {

using Ticks = std::int32_t;
inline constexpr Ticks beat_ticks = 32 * 9 * 5 * 7;

struct BarShape {
  int beats = 4;
  bool compound = false;

  [[nodiscard]] static BarShape of(corpora::Metre metre) {
    return {metre.compound() ? metre.count / 3 : metre.count, metre.compound()};
  }
  [[nodiscard]] Ticks ticks() const { return beats * beat_ticks; }
  auto operator<=>(const BarShape&) const = default;
};

/// A length of score time in ticks of the metre's beat, to the nearest.
[[nodiscard]] Ticks ticks_of(corpora::Quarters length, corpora::Metre metre);

/// What the user allows.
struct GridLimits {
  Ticks shortest = 1;
  std::vector<int> tuplets = {3, 5};
};

struct Move {
  Ticks ioi = 0;
  std::uint16_t place = 0;  ///< where it lands
  std::uint8_t accent = 0;  ///< an index into Evidence::accent
  LevelKind kind = LevelKind::other;
  float log_ioi = 0;     ///< ln(beats)
  float log_period = 0;  ///< ln(beats), of the highest level that starts where it lands
  float probability = 0;
};

class Grammar {
 public:
  static constexpr int most_beats = 32;

  Grammar(BarShape shape, const GridLimits& limits);

  [[nodiscard]] BarShape shape() const { return shape_; }
  /// Rising from 0.
  [[nodiscard]] std::span<const Ticks> places() const { return places_; }
  /// By rising IOI; never empty.
  [[nodiscard]] std::span<const Move> moves_from(std::size_t place) const { return moves_[place]; }

 private:
  BarShape shape_;
  std::vector<Ticks> places_;
  std::vector<std::vector<Move>> moves_;
};

/// Into how many parts the beat must be cut for `tick` to lie on a cut.
[[nodiscard]] int division_at(Ticks tick);

}  // namespace musicblast::indexer
