// A hum's pitch curve against the melodies that its notes matched.
//
// Cutting a hum into notes is the weak step, and this score does not depend on it. Each melody is drawn as a curve, at
// the place and tempo of its alignment and over the whole hum. Dynamic time warping in a band then compares the two
// frame by frame, with a key that follows the singer.
#pragma once

#include <span>
#include <vector>

#include "blast/align/align.hpp"

namespace musicblast::blast {

/// What the curve adds to each alignment's score, in nats. One melody in each vector lane.
[[nodiscard]] std::vector<float> curve_scores(const Profile& profile, std::span<const MelodyView> melodies,
                                              std::span<const Alignment> alignments);

/// The same for one melody without vectors.
[[nodiscard]] float curve_score_scalar(const Profile& profile, MelodyView melody, const Alignment& alignment);

}  // namespace musicblast::blast
