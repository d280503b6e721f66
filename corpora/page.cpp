#include "corpora/page.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "corpora/layout/strands.hpp"
#include "corpora/read.hpp"
#include "corpora/write.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

bool has_page(const Piece& piece) {
  const auto is_written = [&](const Bar& bar) {
    return bar.written >= 0 && bar.written < std::ssize(piece.written_bars) &&
           piece.written_bars[bar.written].length == bar.length;
  };
  return !piece.folded && !piece.bars.empty() && std::ranges::all_of(piece.bars, is_written);
}

std::size_t bar_index_at(const Piece& piece, Quarters position) {
  return std::ranges::upper_bound(piece.bars.begin() + 1, piece.bars.end(), position, {}, &Bar::position) -
         piece.bars.begin() - 1;
}

/// Moves a place within a played bar to the page.
Quarters page_position(const Piece& piece, const Bar& bar, Quarters position) {
  return position - bar.position + piece.written_bars[bar.written].position;
}

/// For each written bar, the played bar that visits it first; null if none does.
std::vector<const Bar*> first_visits(const Piece& piece) {
  std::vector<const Bar*> visits(piece.written_bars.size());
  for (const Bar& bar : piece.bars) {
    if (visits[bar.written] == nullptr) visits[bar.written] = &bar;
  }
  return visits;
}

void fold_note(const Piece& piece, const std::vector<const Bar*>& visits, const Note& note, std::vector<Note>& folded) {
  const std::size_t first = bar_index_at(piece, note.position);
  const std::size_t before = folded.size();
  const Quarters end = note.position + note.length;
  for (std::size_t k = first; k < piece.bars.size() && (k == first || piece.bars[k].position < end); ++k) {
    const Bar& bar = piece.bars[k];
    if (visits[bar.written] != &bar) continue;
    const Quarters start = std::max(note.position, bar.position);
    const Quarters position = page_position(piece, bar, start);
    if (folded.size() == before || folded.back().position + folded.back().length != position) {
      folded.push_back(note);
      folded.back().position = position;
      folded.back().length = 0;
    }
    folded.back().length += std::min(end, bar.position + bar.length) - start;
  }
}

template <class Mark>
std::vector<Mark> folded_marks(const Piece& piece, const std::vector<const Bar*>& visits,
                               const std::vector<Mark>& marks) {
  std::vector<Mark> folded;
  for (Mark mark : marks) {
    const Bar& bar = piece.bars[bar_index_at(piece, mark.position)];
    mark.position = page_position(piece, bar, mark.position);
    if (visits[bar.written] == &bar) folded.push_back(std::move(mark));
  }
  std::ranges::stable_sort(folded, {}, &Mark::position);
  return folded;
}

/// Readers keep a bar of no length for signs that stand between two bar lines. Its neighbours take them over.
std::vector<WrittenBar> without_empty_bars(const std::vector<WrittenBar>& written) {
  std::vector<WrittenBar> bars;
  bool repeat_start = false;
  for (const WrittenBar& bar : written) {
    repeat_start = repeat_start || bar.repeat_start;
    if (bar.length > 0) {
      bars.push_back(bar);
      bars.back().repeat_start = std::exchange(repeat_start, false);
    } else if (!bars.empty()) {
      bars.back().plays = std::max(bars.back().plays, bar.plays);
    }
  }
  return bars;
}

std::vector<std::pair<Quarters, int>> attacks_of(const Piece& piece) {
  std::vector<std::pair<Quarters, int>> attacks;
  attacks.reserve(piece.notes.size());
  for (const Note& note : piece.notes) attacks.emplace_back(note.position, note.pitch);
  std::ranges::sort(attacks);
  return attacks;
}

}  // namespace

Piece on_the_page(const Piece& piece) {
  if (!has_page(piece)) return piece;
  const std::vector<const Bar*> visits = first_visits(piece);
  Piece page = piece;
  page.folded = true;
  page.notes.clear();
  for (const Note& note : piece.notes) fold_note(piece, visits, note, page.notes);
  std::ranges::stable_sort(page.notes, {}, &Note::position);
  page.keys = folded_marks(piece, visits, piece.keys);
  page.tempi = folded_marks(piece, visits, piece.tempi);
  page.dynamics = folded_marks(piece, visits, piece.dynamics);
  page.pedals.clear();
  page.written_bars = without_empty_bars(piece.written_bars);
  page.bars.clear();
  for (const WrittenBar& bar : page.written_bars)
    page.bars.push_back({0, bar.position, bar.length, bar.metre, bar.number, static_cast<int>(page.bars.size())});
  set_seconds(page);
  return page;
}

std::vector<std::uint32_t> first_playings(const Piece& piece) {
  std::vector<std::uint32_t> firsts(piece.notes.size());
  std::iota(firsts.begin(), firsts.end(), 0);
  const auto goes_back = [](const Bar& a, const Bar& b) { return b.written <= a.written; };
  if (!has_page(piece) || std::ranges::adjacent_find(piece.bars, goes_back) == piece.bars.end()) return firsts;
  std::map<std::tuple<Quarters, int, int, int, int, bool>, std::uint32_t> printed;
  for (std::uint32_t& first : firsts) {
    const Note& note = piece.notes[first];
    const Quarters position = page_position(piece, piece.bars[bar_index_at(piece, note.position)], note.position);
    first =
        printed.try_emplace({position, note.part, note.staff, note.voice, note.pitch, note.grace}, first).first->second;
  }
  return firsts;
}

std::string write_as_written(const Piece& piece, const Format& format) {
  if (has_page(piece) && format.read != nullptr) {
    std::string bytes = write_piece(on_the_page(piece), format);
    if (attacks_of(read_pieces(bytes, format).pieces.front()) == attacks_of(piece)) return bytes;
  }
  return write_piece(piece, format);
}

}  // namespace musicblast::corpora
