// The piece as it was written, the names of its bars, and what a typed tune is taken for.
#include "corpora/page.hpp"

#include "corpora/bars.hpp"
#include "corpora/typed.hpp"
#include "corpora/typed_form.hpp"
#include "corpora/write.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

Piece tune_in_two(const std::string& body) { return tests::piece_of("X:1\nT:Air\nM:2/4\nL:1/4\nK:C\n" + body + "\n"); }

std::string markings_of(const Piece& piece, Marking::Kind kind) {
  std::string text;
  for (const Marking& marking : piece.markings) {
    if (marking.kind == kind) text += marking.text + "@" + marking.position.text() + " ";
  }
  return text;
}

TEST_CASE("A folded piece has each written note once") {
  const Piece piece = tune_in_two("|: CD |1 EF :|2 GA |]");
  CHECK(tests::pitches(piece) == "C4 D4 E4 F4 C4 D4 G4 A4");
  CHECK(tests::rhythm(on_the_page(piece)) == "C4@0:1 D4@1:1 E4@2:1 F4@3:1 G4@4:1 A4@5:1");
  CHECK(first_playings(piece) == std::vector<std::uint32_t>{0, 1, 2, 3, 0, 1, 6, 7});
}

TEST_CASE("Repeat signs, jumps, chords, lyrics, fermatas and clefs are written and read back") {
  const std::string body = GENERATE("[K:C clef=alto]|: \"F#m/A\"CD |1 EF :|2 \"G7\"GHA |]\nw:Hel-lo * * a~b you",
                                    "CD !fine!|| EF | GA !D.C.!|]", "C |: DE | F :: G | AB | c :|",
                                    "CD | !segno!EF !dacoda!| GA !D.S.!|| !coda!Bc |]");
  const Format& format = format_of_extension(GENERATE(".abc", ".musicxml"));
  const Piece piece = tune_in_two(body);
  const Piece again = tests::piece_of(write_as_written(piece, format));
  INFO(write_piece(on_the_page(piece), format));
  CHECK(tests::rhythm(again) == tests::rhythm(piece));
  CHECK(again.written_bars.size() == on_the_page(piece).bars.size());
  CHECK(again.bars.size() > again.written_bars.size());
  for (const auto kind : {Marking::Kind::chord, Marking::Kind::lyric, Marking::Kind::fermata})
    CHECK(markings_of(again, kind) == markings_of(piece, kind));
  if (body.starts_with("[K")) CHECK(markings_of(again, Marking::Kind::clef) == "C3@0 ");
}

TEST_CASE("A piece whose order no repeat sign gives is written as it is played") {
  const Piece piece = tests::piece_of("X:1\nP:ABA\nM:2/4\nL:1/4\nK:C\nP:A\nCD|\nP:B\nEF|\n");
  for (const char* extension : {".abc", ".musicxml", ".mid", ".gmn"})
    CHECK(tests::pitches(tests::piece_of(write_as_written(piece, format_of_extension(extension)))) ==
          "C4 D4 E4 F4 C4 D4");
}

TEST_CASE("Bars are named as printed, with their pass") {
  const Piece piece = tune_in_two("|: CD | EF |1 GA :|2 Bc |: de | fg :|");  // a bar lasts a second
  const auto named = [&](double first_s, double last_s) { return BarNames(piece).text(first_s, last_s); };
  CHECK(named(0, 0.5) == "bar 1");
  CHECK(named(0, 2) == "bars 1-3");
  CHECK(named(2, 3) == "bars 3 (1st time) to 1 (2nd time)");
  CHECK(named(0, 4) == "bars 1 (1st time) to 2 (2nd time)");
  CHECK(named(3, 5) == "bars 1-4 (2nd time)");
  CHECK(named(4, 6) == "bars 2 (2nd time) to 5 (1st time)");
}

TEST_CASE("Typed text is taken for what it is") {
  const auto all_are = [](TypedForm form, std::initializer_list<const char*> texts) {
    for (const char* text : texts) {
      INFO(text);
      CHECK(name_of(form_of_typed(text)) == name_of(form));
    }
  };
  all_are(TypedForm::names,
          {"C C G G A A G", "C d e f", "Bb Eb F", "bb eb f", "c4 d4 e4", "b4 b4 b4", "CDEC", "gabc", "do re mi",
           "C D E | F G", "C/4. D/8 E/2", "F# ? G", "D D r D", "C:h D:q", "C _ D E", "C4D4E4", "C, D, E"});
  all_are(TypedForm::abc, {"GABc dedB", "[K:D] FFGA", "X:1\nK:G\nGAB", "FFGA|AGFE", "^F G A", "G2 AG E2", "A/B/ c",
                           "F>E E2", "|:E2BE dEBE:|", "G A B c d"});
  all_are(TypedForm::degrees, {"1 1 5 5 6 6 5", "1155665", "1 2 b3 #4", "3,2,1,2", "1/8 ? 5"});
  all_are(TypedForm::midi_numbers, {"60 62 64", "100 9 101", "60:1.5 62:0.5"});
  all_are(TypedForm::contour, {"*RUURDD", "udud", "up up down same", "*DDD"});
  CHECK(tests::pitches(read_degrees("1 2 b3 #4 5 0 6 7 8").piece) == "C4 D4 Eb4 F#4 G4 A4 B4 C5");
  CHECK(read_parsons("up down same") == std::vector{1, -1, 0});
}

}  // namespace
}  // namespace musicblast::corpora
