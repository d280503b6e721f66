#include "corpora/piece.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace musicblast::corpora {

void sort_notes(Piece& piece) {
  const auto before = [](const Note& a, const Note& b) {
    // Grace notes at one onset keep their written order.
    const auto key = [](const Note& n) { return std::tuple(n.onset_s, !n.grace, n.part, n.grace ? 0 : n.pitch); };
    return key(a) < key(b);
  };
  if (!std::is_sorted(piece.notes.begin(), piece.notes.end(), before)) {
    std::stable_sort(piece.notes.begin(), piece.notes.end(), before);
  }
}

const Bar* bar_at(const Piece& piece, double time_s) {
  if (piece.bars.empty()) return nullptr;
  constexpr double rounding_s = 1e-4;
  const auto next = std::partition_point(piece.bars.begin() + 1, piece.bars.end(),
                                         [&](const Bar& bar) { return bar.onset_s <= time_s + rounding_s; });
  return &*(next - 1);
}

std::string pitch_name(int pitch) {
  constexpr std::array names = {"C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"};
  const int pitch_class = (pitch % 12 + 12) % 12;
  return names[pitch_class] + std::to_string((pitch - pitch_class) / 12 - 1);
}

}  // namespace musicblast::corpora
