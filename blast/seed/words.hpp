// Alphabets, and the words that are spelt in them. Two stretches of music that share a word are worth comparing.
// The stored index has words of its own, of intervals and rhythm both, whose bits the database fixes (postings.hpp).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blast/query.hpp"

namespace musicblast::blast {

/// Played notes that start within this time of each other are struck together.
inline constexpr double together_s = 0.045;

/// A note of a line, or the notes that start together. Several lines may follow one another in one array.
struct Slice {
  int pitch = 0;            ///< the highest
  std::uint16_t chord = 1;  ///< bit n is set if a note lies n semitones below that, in any octave
  double onset = 0;         ///< in any unit
  bool starts_line = false;
};

[[nodiscard]] std::vector<Slice> slices_of(MelodyView melody);
[[nodiscard]] std::vector<Slice> slices_of(const Query& query);

/// What a letter says about the step from one slice to the next.
enum class Alphabet : std::uint8_t {
  pitches,
  intervals,
  scale_steps,  ///< a major and a minor third are one letter
  contour,
  rhythm,
  chords,  ///< scale steps, and the chords that they lead to
};

using Word = std::uint32_t;

/// For each slice that has `steps` more after it, a hash of the letters of those steps.
[[nodiscard]] std::vector<Word> words_of(std::span<const Slice> slices, Alphabet alphabet, std::size_t steps);

/// The share of the words that have come before.
[[nodiscard]] float repeated_share(std::vector<Word> words);

/// Each once, in order.
[[nodiscard]] std::vector<Word> distinct(std::vector<Word> words);

/// Steps of a scale, up or down: a major and a minor third are both 2.
[[nodiscard]] int scale_steps(int semitones);

/// The logarithm, to base 2, of the time that leads to a slice over the time before that; 0 where there is none.
[[nodiscard]] float log2_ratio_at(std::span<const Slice> slices, std::size_t index);

/// ratio_class() in five groups, from -2 (much shorter) to 2. They meet between the simple proportions, so that a
/// played rhythm stays in the groups of the written one.
[[nodiscard]] int ratio_group(float log2_ratio);

}  // namespace musicblast::blast
