#include "query/align/chords.hpp"

#include <algorithm>

#include "blast/seed/words.hpp"

namespace musicblast::query {

bool is_written(const corpora::Piece& piece) {
  const auto spread = [](const corpora::Note& a, const corpora::Note& b) {
    return a.position == b.position && b.onset_s - a.onset_s > 1e-4 && !a.grace;
  };
  return piece.timing == corpora::Timing::notated && !piece.recording &&
         std::ranges::adjacent_find(piece.notes, spread) == piece.notes.end();
}

ScoreChords written_chords(const corpora::Piece& score, int part) {
  constexpr double rounding_s = 1e-4;
  const double together_s = is_written(score) ? rounding_s : blast::together_s;
  const bool only_drums = std::ranges::all_of(score.parts, &corpora::Part::percussion);
  const corpora::Note* ornament = nullptr;
  ScoreChords written;
  for (std::uint32_t index = 0; index < score.notes.size(); ++index) {
    const corpora::Note& note = score.notes[index];
    if (part >= 0 ? note.part != part : score.parts.at(note.part).percussion && !only_drums) continue;
    if (written.chords.empty() || note.onset_s - written.chords.back().time_s > together_s)
      written.start_chord(note.onset_s);
    if (note.ornament != corpora::Ornament::none) ornament = &note;
    if (ornament != nullptr && ornament->end_s() > note.onset_s + together_s)
      written.chords.back().ornamented = ornament->pitch;
    const auto doubles = [&](const WrittenNote& other) { return other.pitch == note.pitch && !other.grace; };
    if (note.grace || std::ranges::none_of(written.of(written.chords.size() - 1), doubles))
      written.add({.index = index, .pitch = note.pitch, .hand = 256 * note.part + note.staff, .grace = note.grace});
  }
  return written;
}

}  // namespace musicblast::query
