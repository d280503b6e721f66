// The songs of singing games.
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::fields_of;
using tests::piece_of;
using tests::pitches;
using tests::seed;
using tests::warnings_of;

std::vector<double> onsets_of(const Piece& piece) {
  std::vector<double> onsets_s;
  for (const Note& note : piece.notes) onsets_s.push_back(note.onset_s);
  return onsets_s;
}

TEST_CASE("UltraStar: a duet with relative beats and a change of tempo") {
  const Piece piece = piece_of(seed("ultrastar/duet.txt"));
  CHECK(pitches(piece) == "C4 C3 D4 E4 F4");
  CHECK(onsets_of(piece) == std::vector{0.5, 0.5, 1.0, 2.5, 3.0});
  CHECK(piece.notes.back().duration_s == 1);
  CHECK(piece.parts.at(1).name == "Ben");
  CHECK(piece.composer == "Two Rowers");
  CHECK(fields_of(piece) == "lyrics=Rowing hey home; lyrics=Low; ");
  CHECK_THAT(warnings_of(seed("ultrastar/duet.txt")), Mentions("no pitch"));
}

TEST_CASE("UltraStar: versions, code pages and octaves") {
  CHECK(onsets_of(piece_of("#VERSION:2.0.0\n#BPM:120\n: 2 1 0 a\n")) == std::vector{1.0});
  CHECK(piece_of("#TITLE:\xE8\n#ENCODING:CP1250\n#BPM:120\n: 0 1 0 a\n").title == "č");
  CHECK(pitches(piece_of("#BPM:120\n: 0 1 60 a\n: 1 1 62 a\nE\n: 2 1 64 a\n")) == "C4 D4");
}

TEST_CASE("UltraStar: refusals name their cause") {
  CHECK_THROWS_WITH(piece_of("#TITLE:a\n: 0 1 0 a\n"), Mentions("#BPM"));
  CHECK_THROWS_WITH(piece_of(": 0 1 0 a\n: 4 1 0 b\n: 8 1 0 c\n"), Mentions("#BPM"));
  CHECK_THROWS_WITH(piece_of("#BPM:1\n: 99999 1 0 a\n"), Mentions("line 2: the song is longer than 4 hours"));
}

}  // namespace
}  // namespace musicblast::corpora
