// Seeds, as in a search: the places in a score that a few played chords in a row could come from.
#pragma once

#include <vector>

#include "blast/align/score_chords.hpp"

namespace musicblast::blast {

struct Anchor {
  std::uint32_t played = 0;  ///< the first note of a played chord
  std::uint32_t chord = 0;
  int transposition = 0;  ///< of the performance against the score

  auto operator<=>(const Anchor&) const = default;
};

/// In order. They match words of intervals in the top and in the bottom line. A word that the score has very often is
/// anchored only at the places nearest in proportion, so their number is linear in the performance's length.
[[nodiscard]] std::vector<Anchor> anchors_of(const ScoreChords& score, std::span<const PlayedNote> played);

/// The two transpositions that most anchors vote for, if they beat no transposition, and then 0.
[[nodiscard]] std::vector<int> likely_transpositions(std::span<const Anchor> anchors);

}  // namespace musicblast::blast
