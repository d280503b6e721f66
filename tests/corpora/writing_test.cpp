#include <rapidcheck.h>

#include <set>

#include "corpora/layout/symbols.hpp"
#include "corpora/write_file.hpp"
#include "corpora/written.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/scratch.hpp"

namespace musicblast::corpora {
namespace {

/// Voices of chords and rests in any values, across bar lines and through changes of key and metre.
Piece random_score() {
  const std::vector<Metre> metres{{4, 4}, {3, 4}, {6, 8}, {2, 2}, {5, 8}, {9, 16}};
  const std::vector<Quarters> values{{1, 4}, {1, 2}, 1, {3, 2}, 2, 5, {1, 3}, {2, 3}, {1, 6}, {3, 8}, {1, 5}};
  Piece piece{.title = "A <b> & \"c\" 100%", .timing = Timing::notated, .parts = {Part{}}};
  for (Quarters now; now < 12; now += piece.bars.back().length) {
    const Metre metre = *rc::gen::elementOf(metres);
    piece.bars.push_back({0, now, now == 0 && *rc::gen::arbitrary<bool>() ? 1 : metre.bar_length(), metre});
    piece.keys.push_back({now, *rc::gen::inRange(-7, 8)});
  }
  for (int voice = 1; voice <= 3; ++voice) {
    for (Quarters now; now < 10;) {
      const Quarters length = *rc::gen::elementOf(values);
      for (int size = *rc::gen::inRange(now == 0 ? 1 : 0, 3); size > 0; --size) {
        piece.notes.push_back({.position = now,
                               .length = length,
                               .pitch = 110 - 26 * voice + 13 * (size - 1) + *rc::gen::inRange(0, 13),
                               .staff = static_cast<std::uint8_t>(1 + voice / 3),
                               .voice = static_cast<std::uint16_t>(voice)});
      }
      now += length;
    }
  }
  set_seconds(piece);
  return piece;
}

std::multiset<std::string> notes_of(const Piece& piece) {
  std::multiset<std::string> notes;
  for (const Note& note : piece.notes) notes.insert(tests::rhythm({.notes = {note}}));
  return notes;
}

TEST_CASE("What is written reads back as the same notes") {
  CHECK(rc::check([] {
    const Piece piece = random_score();
    for (const Format& format : formats()) {
      if (format.write == nullptr) continue;
      RC_LOG() << format.name << '\n';
      const Piece back = tests::piece_of(write_piece(piece, format));
      RC_ASSERT(notes_of(back) == notes_of(piece));
      RC_ASSERT(back.title == piece.title);
    }
  }));
}

TEST_CASE("Symbols fill each bar, and each is as long as it looks") {
  CHECK(rc::check([] {
    const Piece piece = barred(random_score());
    for (const Strand& strand : strands_of(piece)) {
      for (std::size_t i = 0; i < piece.bars.size(); ++i) {
        Quarters now = piece.bars[i].position;
        int open_tuplets = 0;
        for (const Symbol& symbol : symbols_of(strand, piece.bars[i], is_upbeat(piece, i))) {
          RC_ASSERT(symbol.position == now);
          RC_ASSERT(symbol.whole_bar || symbol.written_length() == dotted({8, 1 << (symbol.value + 1)}, symbol.dots));
          open_tuplets += symbol.opens_tuplet - symbol.closes_tuplet;
          now += symbol.length;
        }
        RC_ASSERT(now == piece.bars[i].position + piece.bars[i].length);
        RC_ASSERT(open_tuplets == 0);
      }
    }
  }));
}

/// The music of an ABC fragment, as the writer lays it out.
std::string laid_out(const std::string& fragment) {
  const std::string text = write_piece(read_abc_fragment(fragment), format_of_extension(".abc"));
  const std::size_t body = text.find('\n', text.find("\nK:") + 1) + 1;
  return text.substr(body, text.find(" |]") - body);
}

TEST_CASE("Ties, rests, beams and tuplets show the metre") {
  CHECK(laid_out("C3D2E3") == "C3 D- D E3");
  CHECK(laid_out("C2D4E2") == "C2 D4 E2");
  CHECK(laid_out("CD2Ez3F") == "C D2 E z2 z F");
  CHECK(laid_out("CDEFGA/B/cd") == "CDEF GA/B/ cd");
  CHECK(laid_out("[M:6/8]C2D2E2") == "C2 D- D E2");
  CHECK(laid_out("[M:3/4]C2D2E2") == "C2 D2 E2");
  CHECK(laid_out("C2/3D2/3E2/3F4/3G2/3A4") == "(3CDE (3:2:2F2 G A4");
  CHECK(laid_out("^C^C=Cc^F4") == "^CC=C=c ^F4");
}

TEST_CASE("A metre whose unit is no note value does not shatter the notes") {
  const std::string abc = write_piece(tests::piece_of("X:1\nM:4/41\nL:1/4\nK:C\nCDEF|\n"), format_of_extension(".abc"));
  CHECK_THAT(abc, Mentions("C2 D2 E2 F2"));
}

TEST_CASE("MusicXML keeps ids, each once") {
  Piece piece = read_abc_fragment("CDE");
  piece.notes[0].id = piece.notes[1].id = "hit";
  piece.notes[2].id = "\"><x";
  const Piece back = tests::piece_of(write_piece(piece, format_of_extension(".musicxml")));
  CHECK(std::vector{back.notes[0].id, back.notes[1].id, back.notes[2].id} ==
        std::vector<std::string>{"hit", "hit-2", ""});
}

TEST_CASE("MusicXML has the space after an ornament that MuseScore 3 needs") {
  Piece piece = read_abc_fragment("CDE");
  piece.notes[0].ornament = Ornament::mordent;
  CHECK_THAT(write_piece(piece, format_of_extension(".musicxml")), Mentions("<mordent/> </ornaments>"));
}

TEST_CASE("A file is replaced whole, through a link, and leaves no draft") {
  const tests::Scratch scratch;
  std::filesystem::create_symlink(scratch.write("score", "old"), scratch / "link");
  write_file(scratch / "link", "new");
  CHECK(read_file(scratch / "score") == "new");
  CHECK_THROWS_WITH(write_file(scratch / "missing/score", "new"), Mentions("No such file"));
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path()), {}) == 2);
}

TEST_CASE("A library reads back the same from text and from GUIDO") {
  const Library library = read_library(
      "son [4/4] 3/2 1.5 1 | r1 1 2; next son*2 tune; from Cuba; of course\n"
      "tune melody pending [6/8] C4:1 Eb4+G4:1/2 C-1:3/2; count 7; pieces 2; spread 40\n"
      "passage rejected [3/4] G4:1 | C5:1/3 D5:8/3 | [2/4] r2 | E5:5/2\n");
  REQUIRE(library.size() == 3);
  CHECK(library[0].successors.size() == 2);
  CHECK(read_library(library_text(library)) == library);
  CHECK(read_library(library_guido(library)) == library);
  CHECK(music_text(read_library("[ \\meter<\"2/4\"> c/8 d e/4 ]").at(0).bars) == "[2/4] 1/2 1/2 1");
}

TEST_CASE("A mistake in a library is reported by line") {
  CHECK_THROWS_WITH(read_library("[4/4] 4\n[4/4] 1 1 1"), Mentions("line 2: bar 1 lasts 3"));
  CHECK_THROWS_WITH(read_library("\n\n[4/4] 2 two"), Mentions("line 3: \"two\""));
  CHECK_THROWS_WITH(read_library("[4/4] 4; next nobody"), Mentions("line 1"));
  CHECK_THROWS_WITH(read_library("{\n[ c/1 ],\n[ x ] }"), Mentions("line 3"));
  CHECK_THROWS_WITH(read_library("musicblast patterns 3\n"), Mentions("newer"));
}

TEST_CASE("The fuzzer's seeds and findings break no promise") {
  for (const auto& entry : std::filesystem::recursive_directory_iterator(MUSICBLAST_TESTS_DIR "/fuzz/seeds")) {
    INFO(entry.path());
    if (entry.is_regular_file())
      CHECK(tests::keeps_promises(entry.path().parent_path().filename().string(), read_file(entry.path())));
  }
}

}  // namespace
}  // namespace musicblast::corpora
