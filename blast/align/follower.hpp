// Finds the way that a performance takes through its score.
//
// This is McGilvray's dynamic programming over clusters, with his dynamic clustering made part of it: each path carries
// its own tempo, and so its own idea of which notes belong to one chord. A beam takes the place of his windows, and
// anchors let a path jump, for a repeat, a cut or a restart. Time and memory are linear in the performance's length.
// X-drop extension cannot do this job, because it has no tempo and never jumps.
#pragma once

#include <vector>

#include "blast/seed/anchors.hpp"

namespace musicblast::blast {

struct Route {
  struct Stop {
    std::uint32_t chord = 0;       ///< where the player is
    std::uint32_t note = no_note;  ///< the written note that was played, if it is plain which
    bool jumped = false;
    double cost = 0;  ///< of the route up to and with this note
  };

  std::vector<Stop> stops;  ///< one for each played note
  double cost = 0;          ///< near 0 a note for a true rendering
};

/// Anchors in another key are ignored. A played note is a written one within `tolerance` semitones.
[[nodiscard]] Route follow(const ScoreChords& score, std::span<const PlayedNote> played,
                           std::span<const Anchor> anchors, float tolerance);

}  // namespace musicblast::blast
