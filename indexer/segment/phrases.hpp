// Phrases, from gaps, leaps, metre and repetition. The model is a small network fitted by scripts/fit/phrases.py.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::indexer {

/// For each note of `line`, which indexes the piece's notes with rising onsets, the log-odds that a phrase starts
/// there.
[[nodiscard]] std::vector<float> phrase_odds(const corpora::Piece& piece, std::span<const std::uint32_t> line);

/// The places in `line` where phrases start, from 0: those that the file marks, if it marks any there.
[[nodiscard]] std::vector<std::size_t> phrase_starts(const corpora::Piece& piece, std::span<const std::uint32_t> line);

}  // namespace musicblast::indexer
