#include "corpora/layout/strands.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "corpora/error.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::size_t most_overflows = 24;  // of one voice; beyond that a note is cut short by the next

void add_stroke(Stroke stroke, std::vector<Strand>& strands) {
  const auto has_room = [&](const Strand& strand) {
    return strand.strokes.empty() || strand.strokes.back().position + strand.strokes.back().length <= stroke.position;
  };
  if (const auto free = std::ranges::find_if(strands, has_room); free != strands.end())
    return free->strokes.push_back(std::move(stroke));
  if (strands.size() < most_overflows)
    return strands.push_back({strands[0].part, strands[0].staff, {std::move(stroke)}});
  Stroke& last = strands.back().strokes.back();
  if (last.position == stroke.position) {
    last.notes.insert(last.notes.end(), stroke.notes.begin(), stroke.notes.end());
  } else {
    last.length = stroke.position - last.position;
    strands.back().strokes.push_back(std::move(stroke));
  }
}

/// `order` holds the notes of one voice by position, with graces first, then by length and pitch.
std::vector<Strand> strands_of_voice(const Piece& piece, const std::vector<std::uint32_t>& order) {
  std::vector<Strand> strands{{piece.notes[order[0]].part, piece.notes[order[0]].staff}};
  for (auto next = order.begin(); next != order.end();) {
    Stroke stroke{piece.notes[*next].position};
    const auto here = [&] { return next != order.end() && piece.notes[*next].position == stroke.position; };
    while (here() && piece.notes[*next].length == 0) stroke.graces.push_back(*next++);
    if (here()) stroke.length = piece.notes[*next].length;
    // Two notes of one pitch cannot share a stem.
    while (here() && piece.notes[*next].length == stroke.length &&
           (stroke.notes.empty() || piece.notes[stroke.notes.back()].pitch != piece.notes[*next].pitch)) {
      stroke.notes.push_back(*next++);
    }
    add_stroke(std::move(stroke), strands);
  }
  return strands;
}

}  // namespace

std::vector<Strand> strands_of(const Piece& piece) {
  std::map<std::tuple<std::uint16_t, int, int>, std::vector<std::uint32_t>> voices;
  std::vector<int> staves(piece.parts.size(), 1);
  for (std::uint32_t index = 0; const Note& note : piece.notes) {
    voices[{note.part, note.staff, note.voice}].push_back(index++);
    staves.at(note.part) = std::max<int>(staves.at(note.part), note.staff);
  }
  std::vector<Strand> all;
  auto voice = voices.begin();
  for (std::size_t part = 0; part < staves.size(); ++part) {
    for (int staff = 1; staff <= staves[part]; ++staff) {
      const std::size_t before = all.size();
      for (; voice != voices.end() && std::get<0>(voice->first) == part && std::get<1>(voice->first) <= staff;
           ++voice) {
        std::ranges::stable_sort(voice->second, {}, [&](std::uint32_t index) {
          const Note& note = piece.notes[index];
          return std::tuple(note.position, note.length, note.length == 0 ? 0 : note.pitch);
        });
        std::ranges::move(strands_of_voice(piece, voice->second), std::back_inserter(all));
      }
      if (all.size() == before) all.push_back({static_cast<std::uint16_t>(part), staff});
    }
  }
  return all;
}

Piece barred(Piece piece) {
  if (piece.timing == Timing::performed)
    throw UsageError("a performance must be transcribed before it can be written as a score");
  Quarters end;
  Quarters last;
  for (const Note& note : piece.notes) {
    end = std::max(end, note.position + note.length);
    last = std::max(last, note.position);
  }
  if (piece.parts.empty()) piece.parts.emplace_back();
  if (piece.bars.empty()) piece.bars.push_back({.length = 4});
  for (Bar bar = piece.bars.back(); bar.position + bar.length < end || bar.position + bar.length <= last;
       piece.bars.push_back(bar)) {
    bar = {bar.onset_s, bar.position + bar.length, bar.metre.bar_length(), bar.metre, bar.number + 1, bar.written + 1};
    check_size(piece.bars.size());
  }
  return piece;
}

Key key_at(const Piece& piece, Quarters position) {
  const auto next = std::ranges::upper_bound(piece.keys, position, {}, &Key::position);
  return next == piece.keys.begin() ? (piece.keys.empty() ? Key() : *next) : *(next - 1);
}

Spelling spelling_of(const Note& note, int key_fifths) {
  const bool spelt = note.step >= 'A' && note.step <= 'G' && std::abs(note.alter) <= 2 &&
                     (note.pitch - pitch_of(note.step, note.alter, -2)) % 12 == 0;
  return spelt ? Spelling{note.step, note.alter} : Spelling::in_key(note.pitch, key_fifths);
}

}  // namespace musicblast::corpora
