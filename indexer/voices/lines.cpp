#include "indexer/voices/lines.hpp"

#include <map>

namespace musicblast::indexer {

std::vector<store::Line> searchable_lines(const corpora::Piece& piece) {
  constexpr double same_onset_s = 0.035;
  std::map<std::pair<int, int>, store::Line> staves;
  for (std::uint32_t index = 0; index < piece.notes.size(); ++index) {
    const corpora::Note& note = piece.notes[index];
    if (note.grace && index + 1 < piece.notes.size()) continue;
    std::vector<std::uint32_t>& notes = staves[{note.part, note.staff}].notes;
    if (notes.empty() || note.onset_s - piece.notes[notes.back()].onset_s > same_onset_s) {
      notes.push_back(index);
    } else if (note.pitch > piece.notes[notes.back()].pitch) {
      notes.back() = index;
    }
  }
  std::vector<store::Line> lines;
  for (auto& [staff, line] : staves) {
    line.name = piece.parts[staff.first].name;
    if (staff.second > 1) line.name += (line.name.empty() ? "staff " : ", staff ") + std::to_string(staff.second);
    line.drums = piece.parts[staff.first].percussion;
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace musicblast::indexer
