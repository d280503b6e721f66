// Writes down a hummed or played line as a lead sheet: the notes that were meant, in plain values and a usual key.
#pragma once

#include "indexer/transcribe/rhythm/quantise.hpp"

namespace musicblast::indexer {

/// Whether the piece is one freely sung or played line, whose values and options fit the grid of tunes.
[[nodiscard]] bool is_tune(const corpora::Piece& piece, const RhythmOptions& options);

/// Does for a tune what quantise() does, and sets its key. In a recording it also corrects doubtful pitches and leaves
/// out scoops, slides and cuts, and it may move a singer's key by a semitone to one with fewer signs, unless `key` is
/// given. A take with long pauses may change its metre at each. Thread-safe.
std::vector<BarReason> write_tune(corpora::Piece& piece, const RhythmOptions& options,
                                  const std::optional<corpora::Key>& key, const Repertoire& repertoire);

}  // namespace musicblast::indexer
