// MV2H (McLeod 2018, chapter 6): how near a transcription is to the true score, charging each mistake once.
#pragma once

#include <optional>

#include "corpora/piece.hpp"

namespace musicblast::query {

/// Each part is from 0 to 1, and absent if either side does not state what it judges.
struct Mv2h {
  double multi_pitch = 0;
  std::optional<double> voice;
  std::optional<double> metre;
  double value = 0;
  std::optional<double> harmony;  ///< by key alone, as no chord symbols are read
  bool aligned = false;           ///< the time axes differed, so the transcription was first warped onto the truth

  /// The mean of the parts that there are.
  [[nodiscard]] double total() const;
};

/// Grace notes and drums do not count.
[[nodiscard]] Mv2h compare(const corpora::Piece& truth, const corpora::Piece& transcription);

}  // namespace musicblast::query
