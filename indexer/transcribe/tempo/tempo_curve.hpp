// Takeda's tempo curves: log tempo as a piecewise polynomial, with its breaks at bar lines.
//
// Dynamic programming finds the best breaks exactly, where the paper alternates between fitting and placing them. The
// number of segments, and whether each is level or slopes, follow from a penalty on parameters against the
// performance's own unsteadiness.
#pragma once

#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// When a place in the score was played.
struct TimedPlace {
  double quarters = 0;
  double time_s = 0;
};

struct TempoSegment {
  TimedPlace start;
  TimedPlace end;
  double start_qpm = 0;  ///< quarter notes a minute
  double end_qpm = 0;
  bool sudden = false;  ///< it starts with a change of tempo that a listener would notice

  /// Beyond its ends the tempo stays as it is there.
  [[nodiscard]] double qpm_at(double quarters) const;
};

/// `bar_lines` rise in both position and time. The segments join, and cover them; there are none for fewer than two.
/// Time is linear in their number.
[[nodiscard]] std::vector<TempoSegment> tempo_curve(std::span<const TimedPlace> bar_lines);

/// Metronome marks for a piece whose bars have been timed, up to `end`: one at the start, and one at each bar line
/// where the curve has moved noticeably from the last.
[[nodiscard]] std::vector<corpora::Tempo> tempo_marks(std::span<const corpora::Bar> bars, TimedPlace end);

/// The time of `quarters`, on straight lines through `places`, which rise and are at least two.
[[nodiscard]] double time_at(std::span<const TimedPlace> places, double quarters);

}  // namespace musicblast::indexer
