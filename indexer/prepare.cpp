#include "indexer/prepare.hpp"

#include "indexer/segment/phrases.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "indexer/voices/lines.hpp"

namespace musicblast::indexer {
namespace {

/// Marks the phrases of each line that is mostly notes of its own; the others share the marks of those before.
void mark_phrases(store::Record& record) {
  std::vector<bool> judged(record.piece.notes.size());
  for (const store::Line& line : record.lines) {
    std::size_t shared = 0;
    for (const std::uint32_t note : line.notes) shared += judged[note] ? 1 : 0;
    if (line.drums || 2 * shared > line.notes.size()) continue;
    for (const std::size_t start : phrase_starts(record.piece, line.notes))
      record.piece.notes[line.notes[start]].phrase_start = true;
    for (const std::uint32_t note : line.notes) judged[note] = true;
  }
}

}  // namespace

void give_bars(corpora::Piece& piece, const Repertoire& repertoire) {
  if (is_free_playing(piece)) quantise(piece, {.quick = true}, repertoire);
}

store::Record prepare(corpora::Piece piece) {
  store::Record record{std::move(piece), {}};
  record.lines = searchable_lines(record.piece);
  mark_phrases(record);
  return record;
}

}  // namespace musicblast::indexer
