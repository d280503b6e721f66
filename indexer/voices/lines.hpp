// The lines of one note at a time that run through a piece: for indexing, and for analysis.
#pragma once

#include <span>
#include <vector>

#include "indexer/voices/tidy.hpp"
#include "store/record.hpp"

namespace musicblast::indexer {

/// Rising indices into a piece's notes.
using NoteIndices = std::vector<std::uint32_t>;

/// The lines that get indexed, the most prominent first: the top of each staff, the voices within it, and the melody
/// where it shares a track with its accompaniment. A piece that has notes has at least one.
[[nodiscard]] std::vector<store::Line> searchable_lines(const corpora::Piece& piece);

/// The line that a listener would follow. Not empty if the piece has notes.
[[nodiscard]] NoteIndices leading_line(const corpora::Piece& piece);

/// The voices that the piece states, or else separated ones. No note is in two of them.
[[nodiscard]] std::vector<NoteIndices> voice_lines(const corpora::Piece& piece);

/// The melody, the top and the bottom of all parts together. They cross from voice to voice, and share notes.
[[nodiscard]] std::vector<NoteIndices> outer_lines(const corpora::Piece& piece);

/// All but grace notes and drums, unless there is nothing else.
[[nodiscard]] NoteIndices main_notes(const corpora::Piece& piece);

/// tidied(), with each `index` among the piece's notes.
[[nodiscard]] std::vector<TidyNote> tidied_notes(const corpora::Piece& piece, std::span<const std::uint32_t> notes);

}  // namespace musicblast::indexer
