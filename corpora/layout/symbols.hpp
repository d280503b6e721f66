// Note values that show the metre: a strand cut at bar lines and beats into tied notes, rests and tuplets, with beams.
#pragma once

#include <cstdint>
#include <vector>

#include "corpora/layout/strands.hpp"

namespace musicblast::corpora {

enum class Beam : std::uint8_t { begin, through, end, forward_hook, backward_hook };

/// One chord or rest as it is drawn.
struct Symbol {
  Quarters position;
  Quarters length;
  const Stroke* stroke = nullptr;  ///< null for a rest
  int value = 2;                   ///< 0 is a whole note, 1 a half, 2 a quarter; -1 is a breve
  int dots = 0;
  int tuplet = 1;  ///< so many in the time of `in_time_of`
  int in_time_of = 1;
  bool opens_tuplet = false;
  bool closes_tuplet = false;
  bool whole_bar = false;   ///< a rest
  std::vector<Beam> beams;  ///< from the outermost in

  [[nodiscard]] bool first() const { return stroke != nullptr && position == stroke->position; }
  /// To the next symbol.
  [[nodiscard]] bool tied() const { return stroke != nullptr && position + length < stroke->position + stroke->length; }
  [[nodiscard]] bool sounds() const { return stroke != nullptr && !stroke->notes.empty(); }
  [[nodiscard]] Quarters written_length() const { return length * Quarters(tuplet, in_time_of); }
};

/// Symbols that fill `bar` exactly. An `upbeat` counts its beats from the end. Those of a stroke that holds only grace
/// notes are rests.
[[nodiscard]] std::vector<Symbol> symbols_of(const Strand& strand, const Bar& bar, bool upbeat);

/// Whether bar `index` is short because its start is missing.
[[nodiscard]] bool is_upbeat(const Piece& piece, std::size_t index);

enum class Clef : std::uint8_t { treble, bass, percussion };

/// For each bar of one staff. A change must save many ledger lines.
[[nodiscard]] std::vector<Clef> clefs_of(const Piece& piece, std::uint16_t part, int staff);

}  // namespace musicblast::corpora
