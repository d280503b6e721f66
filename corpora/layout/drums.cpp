#include "corpora/layout/drums.hpp"

#include "corpora/spelling.hpp"

namespace musicblast::corpora {
namespace {

int usual_place(int drum) {
  static const std::map<int, std::pair<char, int>> kit{
      {35, {'E', 4}}, {36, {'F', 4}}, {37, {'C', 5}}, {38, {'C', 5}}, {40, {'C', 5}}, {41, {'G', 4}}, {42, {'G', 5}},
      {43, {'A', 4}}, {44, {'D', 4}}, {45, {'B', 4}}, {46, {'G', 5}}, {47, {'D', 5}}, {48, {'E', 5}}, {49, {'A', 5}},
      {50, {'E', 5}}, {51, {'F', 5}}, {52, {'B', 5}}, {53, {'F', 5}}, {55, {'B', 5}}, {57, {'A', 5}}, {59, {'F', 5}}};
  const auto [step, octave] = kit.contains(drum) ? kit.at(drum) : std::pair('B', 4);
  return pitch_of(step, 0, octave);
}

int free_place(int drum, const DrumPlaces& taken) {
  const int usual = usual_place(drum);
  for (int distance = 0; distance < 128; ++distance) {
    for (const int place : {usual + distance, usual - distance}) {
      if (place >= 12 && place < 128 && Spelling::in_key(place, 0).alter == 0 && !taken.contains(place)) return place;
    }
  }
  return usual;
}

}  // namespace

std::vector<DrumPlaces> place_drums(Piece& piece) {
  std::vector<DrumPlaces> places(piece.parts.size());
  std::map<std::pair<int, int>, int> place_of;  // by part and drum
  for (Note& note : piece.notes) {
    if (!piece.parts[note.part].percussion) continue;
    const auto [known, fresh] = place_of.try_emplace({note.part, note.pitch});
    if (fresh) {
      known->second = free_place(note.pitch, places[note.part]);
      places[note.part].emplace(known->second, note.pitch);
    }
    note.pitch = known->second;
    note.step = Spelling::in_key(note.pitch, 0).step;
    note.alter = 0;
  }
  return places;
}

}  // namespace musicblast::corpora
