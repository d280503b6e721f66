#include "query/align/chords.hpp"

#include <algorithm>

namespace musicblast::query {

bool is_written(const corpora::Piece& piece) {
  const auto spread = [](const corpora::Note& a, const corpora::Note& b) {
    return a.position == b.position && b.onset_s - a.onset_s > 1e-4 && !a.grace;
  };
  return piece.timing == corpora::Timing::notated && !piece.recording &&
         std::ranges::adjacent_find(piece.notes, spread) == piece.notes.end();
}

ScoreChords::ScoreChords(const corpora::Piece& score, int part) {
  constexpr std::size_t thickest = 32;  // the follower has a bit for each note of a chord
  const double together_s = is_written(score) ? 1e-4 : 0.03;
  const bool only_drums = std::ranges::all_of(score.parts, &corpora::Part::percussion);
  const corpora::Note* ornament = nullptr;
  for (std::uint32_t index = 0; index < score.notes.size(); ++index) {
    const corpora::Note& note = score.notes[index];
    if (part >= 0 ? note.part != part : score.parts.at(note.part).percussion && !only_drums) continue;
    const auto size = static_cast<std::uint32_t>(notes.size());
    if (chords.empty() || note.onset_s - chords.back().time_s > together_s)
      chords.push_back({note.onset_s, size, size});
    WrittenChord& chord = chords.back();
    if (note.ornament != corpora::Ornament::none) ornament = &note;
    if (ornament != nullptr && ornament->end_s() > note.onset_s + together_s) chord.ornamented = ornament->pitch;
    const std::span others = of(chords.size() - 1);
    const auto doubles = [&](const WrittenNote& other) { return other.pitch == note.pitch && !other.grace; };
    if (others.size() == thickest || (!note.grace && std::ranges::any_of(others, doubles))) continue;
    notes.push_back(
        {index, static_cast<std::uint32_t>(chords.size() - 1), note.pitch, 256 * note.part + note.staff, note.grace});
    ++chord.end;
  }
}

}  // namespace musicblast::query
