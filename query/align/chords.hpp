// A score as the follower takes it.
#pragma once

#include "blast/align/score_chords.hpp"
#include "corpora/piece.hpp"

namespace musicblast::query {

using blast::no_note;
using blast::PlayedNote;
using blast::ScoreChords;
using blast::WrittenChord;
using blast::WrittenNote;

/// Whether the piece is a score, and not a performance, with or without bars.
[[nodiscard]] bool is_written(const corpora::Piece& piece);

/// Of one part, or of all but the drums for a `part` of -1. A pitch that two voices share is there once.
[[nodiscard]] ScoreChords written_chords(const corpora::Piece& score, int part);

}  // namespace musicblast::query
