// What the phrase model sees of each note of a line: gaps, leaps, metre and repetition, in no key and at no tempo.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

inline constexpr std::size_t phrase_feature_count = 24;

/// `phrase_feature_count` values for each of `line`, which indexes the piece's notes with rising onsets.
[[nodiscard]] std::vector<float> phrase_features(const corpora::Piece& piece, std::span<const std::uint32_t> line);

}  // namespace musicblast::indexer
