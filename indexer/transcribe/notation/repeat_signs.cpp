#include "indexer/transcribe/notation/repeat_signs.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <span>

namespace musicblast::indexer {
namespace {

constexpr std::array<std::size_t, 3> part_bars = {16, 8, 4};
constexpr double heard_variation = 0.1;

/// The notes of one bar, each as its offset and its pitch.
using Attacks = std::set<std::pair<corpora::Quarters, int>>;

std::vector<Attacks> attacks_by_bar(const corpora::Piece& piece) {
  std::vector<Attacks> bars(piece.bars.size());
  for (const corpora::Note& note : piece.notes) {
    const auto bar =
        std::ranges::upper_bound(piece.bars.begin() + 1, piece.bars.end(), note.position, {}, &corpora::Bar::position) -
        1;
    bars[bar - piece.bars.begin()].emplace(note.position - bar->position, note.pitch);
  }
  return bars;
}

std::size_t missing_from(const Attacks& first, const Attacks& second) {
  return std::ranges::count_if(second, [&](const auto& attack) { return !first.contains(attack); });
}

struct RepeatedPart {
  std::size_t bars = 0;
  std::size_t ending_bars = 0;
  std::size_t left_out = 0;  ///< notes of the second pass
};

/// Whether the `size` bars from `first` on are played again at once.
std::optional<RepeatedPart> repeated_part(const corpora::Piece& piece, const std::vector<Attacks>& attacks,
                                          std::size_t first, std::size_t size) {
  if (first + 2 * size > attacks.size() || attacks[first].empty()) return std::nullopt;
  const auto is_plain = [&](const corpora::Bar& bar) {
    return bar.metre == piece.bars[first].metre && bar.length == bar.metre.bar_length();
  };
  if (!std::ranges::all_of(std::span(piece.bars).subspan(first, 2 * size), is_plain)) return std::nullopt;
  const auto differs = [&](std::size_t bar) { return attacks[first + bar] != attacks[first + size + bar]; };
  RepeatedPart part{size, size > 4 && differs(size - 1) && differs(size - 2) ? 2U : differs(size - 1) ? 1U : 0U};
  std::size_t notes = 0;
  std::size_t changes = 0;
  for (std::size_t bar = first; bar < first + size - part.ending_bars; ++bar) {
    notes += attacks[bar].size();
    part.left_out += missing_from(attacks[bar], attacks[bar + size]);
    changes +=
        std::max(missing_from(attacks[bar], attacks[bar + size]), missing_from(attacks[bar + size], attacks[bar]));
  }
  if (static_cast<double>(changes) > (piece.recording ? heard_variation * static_cast<double>(notes) : 0))
    return std::nullopt;
  return part;
}

}  // namespace

std::size_t mark_repeats(corpora::Piece& piece) {
  const std::vector<Attacks> attacks = attacks_by_bar(piece);
  std::vector<corpora::WrittenBar> page;
  const auto print = [&](std::size_t index) -> corpora::WrittenBar& {
    corpora::Bar& bar = piece.bars[index];
    bar.written = static_cast<int>(page.size());
    const corpora::Quarters position = page.empty() ? 0 : page.back().position + page.back().length;
    return page.emplace_back(corpora::WrittenBar{position, bar.length, bar.metre, piece.bars[0].number + bar.written});
  };
  std::size_t left_out = 0;
  for (std::size_t first = 0; first < piece.bars.size();) {
    std::optional<RepeatedPart> part;
    for (const std::size_t size : part_bars) part = part ? part : repeated_part(piece, attacks, first, size);
    if (!part) {
      print(first++);
      continue;
    }
    const std::size_t shared = part->bars - part->ending_bars;
    for (std::size_t k = 0; k < part->bars; ++k) {
      corpora::WrittenBar& bar = print(first + k);
      bar.repeat_start = k == 0;
      bar.endings = k < shared ? 0 : 1;
      bar.plays = k + 1 == part->bars ? 2 : 0;
    }
    for (std::size_t k = 0; k < shared; ++k) piece.bars[first + part->bars + k].written = piece.bars[first + k].written;
    for (std::size_t k = shared; k < part->bars; ++k) print(first + part->bars + k).endings = 2;
    first += 2 * part->bars;
    left_out += part->left_out;
  }
  if (page.size() < piece.bars.size()) piece.written_bars = std::move(page);
  return left_out;
}

}  // namespace musicblast::indexer
