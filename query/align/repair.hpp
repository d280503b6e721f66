// McGilvray's repair: each written note's time is predicted from the matches around it, and notes are linked again by
// those times. This mends what no path through the chords can hold: spread chords, ornaments, hands out of step.
#pragma once

#include <vector>

#include "query/align/chords.hpp"

namespace musicblast::query {

/// When a written note should come. It is likeliest at `time_s`, and between its neighbours it may be anywhere.
struct Expectation {
  double earliest_s = 0;
  double time_s = 0;
  double latest_s = 0;

  /// Up to 1; not positive where a played note cannot be this one.
  [[nodiscard]] double merit(double onset_s) const;
};

/// One stretch that was played in order, and which note of `played` each of `written` is, or `no_note`.
struct Linking {
  const ScoreChords& score;
  std::span<const WrittenNote> written;
  std::span<const PlayedNote> played;
  std::vector<std::uint32_t> links;

  /// For each written note, from the links of the others: in its own hand if `by_hand`. Empty if nothing is linked.
  [[nodiscard]] std::vector<Expectation> expectations(bool by_hand) const;

  /// Links the notes of each pitch anew, in order, for the highest sum of merits.
  void relink(bool by_hand);
};

}  // namespace musicblast::query
