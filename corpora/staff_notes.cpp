#include "corpora/staff_notes.hpp"

#include <algorithm>

namespace musicblast::corpora {

void StaffNotes::add(WrittenScore& score, WrittenNote written) {
  voices_[written.note.voice].push_back(score.notes.size());
  score.add(std::move(written.note), written.tied, written.continues);
}

std::vector<std::size_t> StaffNotes::between(const WrittenScore& score, Quarters start, Quarters end,
                                             std::optional<int> voice) {
  constexpr std::size_t most_visits_per_note = 10;
  const auto position_of = [&](std::size_t index) { return score.notes[index].note.position; };
  std::vector<std::size_t> found;
  for (const auto& [number, notes] : voices_) {
    if (voice && number != *voice) continue;
    auto next = std::ranges::lower_bound(notes, start, {}, position_of);
    for (; next != notes.end() && position_of(*next) < end; ++next) found.push_back(*next);
  }
  visits_ += found.size();
  check_size(visits_ / most_visits_per_note);
  return found;
}

void StaffNotes::repeat(WrittenScore& score, Quarters start, Quarters end, Quarters shift, std::optional<int> voice) {
  for (const std::size_t index : between(score, start, end, voice)) {
    WrittenNote again{score.notes[index].note, score.notes[index].tied};
    again.note.position += shift;
    add(score, std::move(again));
  }
}

void shift_octaves(Note& note, int octaves) {
  const int pitch = note.pitch + 12 * octaves;
  if (pitch >= 0 && pitch < 128) note.pitch = pitch;
}

}  // namespace musicblast::corpora
