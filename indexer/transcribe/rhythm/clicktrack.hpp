// Kilian's clicktrack: score time against performed time, known at some points and straight between them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

class Clicktrack {
 public:
  /// From the notes' positions and onsets. Grace notes do not count.
  explicit Clicktrack(const corpora::Piece& piece);
  /// One click for each unit of score time, from 0. There must be two, rising.
  explicit Clicktrack(std::span<const double> clicks_s);

  /// Both go on beyond the ends at the tempo there.
  [[nodiscard]] double seconds_at(double position) const;
  [[nodiscard]] double position_at(double time_s) const;

 private:
  std::vector<double> positions_;
  std::vector<double> times_s_;
};

/// Clicks as a person taps them, with double strokes dropped and missed ones filled in.
[[nodiscard]] std::vector<double> cleaned_clicks(std::vector<double> clicks_s);

struct Beat {
  double time_s = 0;
  int bar = 1;
  int count = 1;  ///< 1 on the downbeat
};

/// The felt beats of a notated piece, from its first note to its last.
[[nodiscard]] std::vector<Beat> beats_of(const corpora::Piece& piece);

/// Whether a sequenced piece was played to its own click and, if so, how many quarters late on average.
[[nodiscard]] std::optional<double> lag_behind_own_click(const corpora::Piece& piece);

/// Whether the onsets of a sequenced piece stand on the grid already.
[[nodiscard]] bool is_quantised(const corpora::Piece& piece);

/// The simplest fraction of a quarter note within `tolerance` of `quarters`, or else the nearest of all.
[[nodiscard]] corpora::Quarters simplest_near(double quarters, double tolerance);

}  // namespace musicblast::indexer
