// The terms of blast::Scores by position, which is the order in which blast/align/scores.hpp declares them.
#pragma once

#include <fmt/core.h>

#include <cstddef>
#include <cstring>

#include "blast/align/scores.hpp"

namespace musicblast::fit {

/// Offsets in bytes: the terms of the aligner and the curve, then those that are set by hand, then those of the scan.
inline constexpr std::size_t first_term = offsetof(blast::Scores, pitch);
inline constexpr std::size_t first_set_term = offsetof(blast::Scores, toll);
inline constexpr std::size_t first_scan_term = offsetof(blast::Scores, scan_pitch_spread);

inline float term_at(const blast::Scores& scores, std::size_t offset) {
  float value = 0;
  std::memcpy(&value, reinterpret_cast<const char*>(&scores) + offset, sizeof value);
  return value;
}

inline blast::Scores with_term(blast::Scores scores, std::size_t offset, float value) {
  std::memcpy(reinterpret_cast<char*>(&scores) + offset, &value, sizeof value);
  return scores;
}

/// A line for each term, for scripts/fit/scores to read.
inline void print_terms(const blast::Scores& scores) {
  for (std::size_t offset = first_term; offset < sizeof scores; offset += sizeof(float))
    fmt::print("{:.3g}\n", term_at(scores, offset));
}

}  // namespace musicblast::fit
