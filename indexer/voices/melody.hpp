// Finds the tune among the notes of its accompaniment, when both share one track. A small network, fitted by
// scripts/fit/melody.py, scores each note, and the melody is the best line of one note at a time through them.
#pragma once

#include <span>
#include <vector>

#include "indexer/voices/tidy.hpp"

namespace musicblast::indexer {

inline constexpr std::size_t melody_feature_count = 20;

/// What the network sees of each note, in no key and at no tempo.
[[nodiscard]] std::vector<float> melody_features(std::span<const TidyNote> notes);

/// For each note, the log-odds that it belongs to the melody.
[[nodiscard]] std::vector<float> melody_odds(std::span<const TidyNote> notes);

/// Indices into `notes`, with rising onsets: the line with the highest sum of `odds`, less the cost of its leaps.
[[nodiscard]] std::vector<std::size_t> likeliest_line(std::span<const TidyNote> notes, std::span<const float> odds);

}  // namespace musicblast::indexer
