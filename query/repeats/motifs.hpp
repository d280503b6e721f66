// Short motifs. Every figure that recurs in a line is a candidate; a small network, fitted by scripts/fit/motifs.py,
// judges which of them an analyst would mark: those that stand apart, lead, and come back in new places.
#pragma once

#include <vector>

#include "query/repeats/motif_features.hpp"

namespace musicblast::query {

struct MotifCandidates {
  Sequence lines;
  std::vector<blast::repeats::Cluster> clusters;
  std::vector<float> features;  ///< `motif_feature_count` for each cluster
};

[[nodiscard]] MotifCandidates motif_candidates(const corpora::Piece& piece, blast::repeats::Likeness likeness);

/// The best first.
[[nodiscard]] std::vector<Pattern> find_motifs(const corpora::Piece& piece, const RepeatOptions& options);

}  // namespace musicblast::query
