#include "corpora/midi/instruments.hpp"

#include <map>
#include <numeric>
#include <set>

namespace musicblast::corpora::midi {
namespace {

constexpr int first_guitar_program = 24;
constexpr int last_bass_program = 39;
constexpr int any_track = -1;

/// How the notes of some parts with one program follow each other.
struct Turns {
  std::set<int> parts;
  std::size_t notes = 0;
  std::size_t changes = 0;   ///< of part, from one note to the next
  std::size_t overlaps = 0;  ///< changes while most of the note before is still to sound
  std::size_t chords = 0;    ///< notes that start with another of their own part, which one string cannot play
  const Note* last = nullptr;

  void add(const Note& note) {
    parts.insert(note.part);
    ++notes;
    if (last != nullptr && last->part != note.part) {
      ++changes;
      overlaps += note.onset_s < last->onset_s + last->duration_s / 2;
    }
    chords += last != nullptr && last->part == note.part && last->onset_s == note.onset_s;
    last = &note;
  }

  [[nodiscard]] bool one_line() const { return 5 * changes >= notes && 10 * overlaps <= changes; }
};

}  // namespace

void join_instruments(Piece& piece, std::span<const int> tracks) {
  std::map<std::pair<int, int>, Turns> groups;  // by track and program
  for (const Note& note : piece.notes) {
    const Part& part = piece.parts[note.part];
    if (part.percussion) continue;
    groups[{any_track, part.program}].add(note);
    groups[{tracks[note.part], part.program}].add(note);
  }
  std::vector<int> leader(piece.parts.size());
  std::iota(leader.begin(), leader.end(), 0);
  for (const auto& [key, turns] : groups) {
    const auto [track, program] = key;
    const bool guitar = program >= first_guitar_program && program <= last_bass_program;
    const bool strings = guitar && track != any_track && turns.parts.size() >= 3 && turns.chords == 0;
    const std::size_t fewest_parts = track == any_track ? 3 : 2;  // two tracks that take turns are a duet
    if (!strings && !(turns.parts.size() >= fewest_parts && turns.one_line())) continue;
    for (const int part : turns.parts) leader[part] = leader[*turns.parts.begin()];
  }
  std::vector<Part> parts;
  std::vector<std::uint16_t> renumbered;
  for (std::size_t part = 0; part < leader.size(); ++part) {
    const bool leads = leader[part] == static_cast<int>(part);
    renumbered.push_back(leads ? static_cast<std::uint16_t>(parts.size()) : renumbered[leader[part]]);
    if (leads) parts.push_back(piece.parts[part]);
  }
  piece.parts = std::move(parts);
  for (Note& note : piece.notes) note.part = renumbered[note.part];
  for (Pedal& pedal : piece.pedals) pedal.part = renumbered[pedal.part];
  sort_notes(piece);
}

}  // namespace musicblast::corpora::midi
