// Puts two versions of one piece on one time axis, by aligning their chords.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::query {

class Warp {
 public:
  /// Leaves times as they are.
  Warp() = default;
  /// Both are in onset order. Past about 2,000 chords it keeps near the diagonal, which bounds time and memory.
  Warp(std::span<const corpora::Note> from, std::span<const corpora::Note> to);

  [[nodiscard]] double operator()(double time_s) const;

 private:
  std::vector<double> from_s_;
  std::vector<double> to_s_;
};

}  // namespace musicblast::query
