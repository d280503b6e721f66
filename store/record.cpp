#include "store/record.hpp"

#include <algorithm>

#include "store/codec.hpp"

namespace musicblast::store {

blast::Melody melody_of(const corpora::Piece& piece, const Line& line) {
  if (line.notes.empty()) return {};
  // In the stored times, so that a melody made again from the database is the same one.
  std::vector<std::int64_t> spans;
  spans.reserve(line.notes.size());
  for (std::size_t k = 0; k < line.notes.size(); ++k) {
    const corpora::Note& note = piece.notes[line.notes[k]];
    spans.push_back(k + 1 == line.notes.size()
                        ? microseconds(note.duration_s)
                        : microseconds(piece.notes[line.notes[k + 1]].onset_s) - microseconds(note.onset_s));
  }
  std::vector<std::int64_t> sorted = spans;
  const auto middle = sorted.begin() + std::ssize(sorted) / 2;
  std::nth_element(sorted.begin(), middle, sorted.end());
  const auto median = static_cast<double>(std::max<std::int64_t>(*middle, 1));

  blast::Melody melody;
  melody.reserve(spans.size());
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const corpora::Note& note = piece.notes[line.notes[k]];
    melody.push_back(blast::make_tone(note.pitch, static_cast<double>(spans[k]) / median, note.phrase_start));
  }
  return melody;
}

PackedRecord::PackedRecord(const Record& record)
    : title(record.piece.title),
      composer(record.piece.composer),
      metre(record.piece.bars.empty() ? "" : record.piece.bars.front().metre.text()),
      notes(record.piece.notes.size()),
      card(card_of(record.piece)),
      prose(prose_of(record.piece)),
      content(encode(record)) {
  for (const Line& line : record.lines) lines.push_back({melody_of(record.piece, line), line.drums});
}

}  // namespace musicblast::store
