#include "query/excerpt.hpp"

#include <algorithm>

#include "corpora/error.hpp"
#include "corpora/page.hpp"
#include "indexer/transcribe/transcribe.hpp"

namespace musicblast::query {
namespace {

using corpora::Piece;
using corpora::Quarters;

/// The marks that hold from `start` up to `end`, counted from `start`.
template <class Mark>
std::vector<Mark> marks_within(const std::vector<Mark>& marks, Quarters start, Quarters end) {
  std::vector<Mark> kept;
  for (Mark mark : marks) {
    if (mark.position >= end) break;
    if (mark.position <= start) kept.clear();
    mark.position = std::max(mark.position - start, Quarters());
    kept.push_back(mark);
  }
  return kept;
}

void keep_bars(Piece& piece, double from_s, double to_s) {
  const std::vector bars(corpora::bar_at(piece, from_s), corpora::bar_at(piece, std::max(from_s, to_s - 0.01)) + 1);
  const Quarters start = bars.front().position;
  const Quarters end = bars.back().position + bars.back().length;
  std::erase_if(piece.notes, [&](const corpora::Note& note) { return note.position < start || note.position >= end; });
  for (corpora::Note& note : piece.notes) {
    note.length = std::min(note.length, end - note.position);
    note.position -= start;
  }
  piece.bars = bars;
  for (corpora::Bar& bar : piece.bars) bar.position -= start;
  piece.keys = marks_within(piece.keys, start, end);
  piece.tempi = marks_within(piece.tempi, start, end);
  piece.dynamics = marks_within(piece.dynamics, start, end);
}

/// The chord symbols, and what is attached to the staff of the line's first note.
void keep_markings(Piece& piece, const corpora::Note& first) {
  using Kind = corpora::Marking::Kind;
  std::erase_if(piece.markings, [&](const corpora::Marking& marking) {
    const bool own = marking.part == first.part && marking.staff == first.staff;
    return marking.kind != Kind::chord && (!own || marking.kind == Kind::words);
  });
  for (corpora::Marking& marking : piece.markings) {
    marking.part = marking.voice = 0;
    marking.staff = 1;
  }
}

void keep_line(Piece& piece, const store::Line& line) {
  std::vector<corpora::Note> notes;
  notes.reserve(line.notes.size());
  for (const std::uint32_t index : line.notes) notes.push_back(piece.notes[index]);
  keep_markings(piece, notes.at(0));
  piece.parts = {{"", 0, line.drums}};
  for (std::size_t k = 0; k < notes.size(); ++k) {
    corpora::Note& note = notes[k];
    note.part = 0;
    note.staff = note.voice = 1;
    note.slur_start = note.slur_end = false;
    if (k + 1 == notes.size()) break;
    note.duration_s = std::min(note.duration_s, notes[k + 1].onset_s - note.onset_s);
    if (notes[k + 1].position > note.position)
      note.length = std::min(note.length, notes[k + 1].position - note.position);
  }
  piece.notes = std::move(notes);
  piece.pedals.clear();
  piece.dynamics.clear();
}

}  // namespace

Piece excerpt(const store::Record& record, const ExcerptOptions& options) {
  Piece piece = record.piece;
  for (std::size_t k = 0; k < piece.notes.size(); ++k) piece.notes[k].id = "n" + std::to_string(k);
  if (options.line && *options.line >= record.lines.size()) throw UsageError("the piece has no such line");
  if (options.line) keep_line(piece, record.lines[*options.line]);
  if (piece.timing != corpora::Timing::notated) {
    constexpr double context_s = 20;  // enough to find the metre, and an hour's recording is not transcribed for a bar
    std::erase_if(piece.notes, [&](const auto& note) {
      return note.onset_s < options.from_s - context_s || note.onset_s > options.to_s + context_s;
    });
  }
  if (!piece.notes.empty()) {
    piece = indexer::transcribe(std::move(piece)).piece;
    keep_bars(piece, options.from_s, options.to_s);
  }
  if (piece.notes.empty()) throw UsageError("the piece has no notes there");
  if (options.line) piece.tempi.clear();
  return options.as_written ? corpora::on_the_page(piece) : piece;
}

Piece incipit(const store::Record& record) {
  constexpr std::size_t incipit_notes = 13;  // and the rest of the last one's bar
  const std::vector<std::uint32_t>& line = record.lines.at(0).notes;
  const corpora::Note& last = record.piece.notes[line.at(std::min(line.size(), incipit_notes) - 1)];
  Piece piece = excerpt(record, {0, record.piece.notes[line[0]].onset_s + 0.005, last.onset_s + 0.02});
  std::erase_if(piece.markings, [](const auto& marking) { return marking.kind != corpora::Marking::Kind::clef; });
  return piece;
}

}  // namespace musicblast::query
