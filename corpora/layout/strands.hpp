// The notes of a notated piece sorted into what one stem direction can carry. All writers of notation start here.
#pragma once

#include <cstdint>
#include <vector>

#include "corpora/piece.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::corpora {

/// Notes that start and end together. Indices are into Piece::notes.
struct Stroke {
  Quarters position;
  Quarters length;
  std::vector<std::uint32_t> notes;   ///< from the lowest up; empty only if there are graces with no note to lead to
  std::vector<std::uint32_t> graces;  ///< before them, in order
};

/// Strokes of one staff that do not overlap: a voice, or what overflows from one.
struct Strand {
  std::uint16_t part = 0;
  int staff = 1;
  std::vector<Stroke> strokes;
};

/// By part, staff and voice. Each staff has at least one, so every part has.
[[nodiscard]] std::vector<Strand> strands_of(const Piece& piece);

/// A notated piece with bars under all its notes: itself, as a rule. Throws UsageError if it has no score times.
[[nodiscard]] Piece barred(Piece piece);

/// The key signature in force.
[[nodiscard]] Key key_at(const Piece& piece, Quarters position);

/// The note's own, or else one that suits the key.
[[nodiscard]] Spelling spelling_of(const Note& note, int key_fifths);

}  // namespace musicblast::corpora
