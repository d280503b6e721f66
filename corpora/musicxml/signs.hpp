// The MusicXML elements for what a score prints besides its notes.
#pragma once

#include <string>

#include "corpora/piece.hpp"

namespace musicblast::corpora::musicxml {

/// What stands before the first note of bar `index`, and after its last. Only the top part prints the jumps.
[[nodiscard]] std::string bar_opening(const Piece& piece, std::size_t index, bool top_part);
[[nodiscard]] std::string bar_closing(const Piece& piece, std::size_t index, bool top_part);

/// For a clef as a Marking has it, or "percussion".
[[nodiscard]] std::string clef_element(int staff, std::string_view clef);

/// A chord symbol or words, `offset` divisions after the next note's start.
[[nodiscard]] std::string direction_element(const Marking& marking, std::int64_t offset);

/// `continued` is whether the syllable before it left its word unfinished.
[[nodiscard]] std::string lyric_element(const Marking& lyric, bool continued);

}  // namespace musicblast::corpora::musicxml
