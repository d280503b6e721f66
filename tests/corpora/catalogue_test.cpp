// The formats of libraries and archives, and the fields that every format gives.
#include "corpora/fields.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::fields_of;
using tests::piece_of;
using tests::pitches;
using tests::reading_of;
using tests::rhythm;
using tests::seed;
using tests::warnings_of;

Piece incipit(const std::string& data) { return piece_of("%G-2$xF@3/4 " + data); }

TEST_CASE("Plaine & Easie: pitches") {
  CHECK(pitches(incipit("'4FnFF/F,bB''xxC")) == "F#4 F4 F4 F#4 Bb3 D5");
  CHECK(rhythm(incipit("'2.xC+/4CC")) == "C#4@0:4 C4@4:1");
  CHECK(rhythm(incipit("'4C^E^''CgD'G")) == "C4@0:1 E4@0:1 C5@0:1 D5@1:0 G4@1:1");
}

TEST_CASE("Plaine & Easie: rhythms, tuplets and shorthands") {
  CHECK(rhythm(incipit("'8.6CDEG")) == "C4@0:3/4 D4@3/4:1/4 E4@1:3/4 G4@7/4:1/4");
  CHECK(rhythm(incipit("'(8CDE)(4G)")) == "C4@0:1/3 D4@1/3:1/3 E4@2/3:1/3 G4@1:1");
  CHECK(incipit("'4(6CDEGA;5)").notes.at(4).position == Quarters(4, 5));
  CHECK(rhythm(incipit("=2/'4-C")) == "C4@7:1");
  CHECK(pitches(incipit("'8!CD!ff/i/")) == "C4 D4 C4 D4 C4 D4 C4 D4 C4 D4 C4 D4");
  CHECK_THROWS_WITH(incipit("=999999/=999999/=999999/C"), Mentions("2,000,000"));
}

TEST_CASE("Plaine & Easie: version 2") {
  CHECK(rhythm(incipit("'2^CxG>tp4_/_D")) == "C4@0:4 Ab4@0:4 D4@4:1");
  CHECK(rhythm(incipit("'4CqsDErG")) == "C4@0:1 D4@1:0 E4@1:0 G4@1:1");
  CHECK(rhythm(incipit("'4CyDErgsAG")) == "C4@0:1 D4@1:0 E4@1:0 A4@1:0 G4@1:1");
  CHECK(rhythm(piece_of(";pe2%G-2@3/4|4/4$[bB] =/'4B")) == "Bb4@3:1");
  CHECK(warnings_of(seed("pae/version2.pae")).empty());
  CHECK(piece_of(R"({"clef": "G-2", "data": "'4C", "version": "pe2", "label": "Air"})").title == "Air");
}

TEST_CASE("Plaine & Easie: neumes have no rhythm") {
  const Piece piece = piece_of(GENERATE("%C:3 'CDuE", "%C-3 '7.CDE"));
  CHECK(rhythm(piece) == "C4@0:1 D4@1:1 E4@2:1");
  CHECK(piece.unmeasured);
}

TEST_CASE("Plaine & Easie: only a note that a tie reaches keeps its accidental") {
  CHECK(rhythm(incipit("'2.xC^xG+/4C^GC")) == "C#4@0:4 Ab4@0:4 C4@4:1");
  CHECK(pitches(incipit("'4xC+DE/C")) == "C#4 D4 E4 C4");
}

TEST_CASE("Plaine & Easie: each incipit has its own fields, in any order") {
  const Reading reading = reading_of("@data:'4FB\n@keysig:xF\n@end:One\n@keysig:bB\n@data:'4FB\n@data:'4FB\n");
  REQUIRE(reading.pieces.size() == 3);
  CHECK(reading.pieces[0].title == "One");
  CHECK(pitches(reading.pieces[0]) == "F#4 B4");
  CHECK(pitches(reading.pieces[1]) == "F4 Bb4");
  CHECK(pitches(reading.pieces[2]) == "F4 B4");
}

TEST_CASE("Words are never notes") {
  const std::string words = GENERATE("Ecce dies", "Fiunt", "AVE MARIA", "GAUDE", "Agnus Dei 2", "Da pacem, Domine");
  CHECK_THROWS_WITH(piece_of("id,incipit\n1,\"" + words + "\"\n"), Mentions("only words"));
  CHECK_THROWS_WITH(piece_of("id,volpiano\n1,\"" + words + "\"\n"), Mentions("not Volpiano"));
  CHECK_THROWS_WITH(piece_of("@clef:G-2\n@data:" + words), Mentions("not Plaine & Easie"));
  CHECK_THROWS_WITH(read_pieces(words, format_of_extension(".gabc")), Mentions("not GABC"));
  CHECK(piece_of("incipit,pae\n\"" + words + "\",'4CD\n").title == words);
}

TEST_CASE("Sentences are neither ABC nor taps") {
  CHECK_THROWS_WITH(piece_of("title,abc\nOne,A bad day for a cafe\n"), Mentions("not music"));
  CHECK(detect_format("1. Buy some milk\n2. Call the plumber\n3. Pay the rent\n", "a.txt").name == "unknown");
}

TEST_CASE("MARCXML: UNIMARC has its incipits in another field") {
  const Piece piece = piece_of(
      R"(<record><datafield tag="036"><subfield code="n">bB</subfield><subfield code="p">'4AB</subfield></datafield>)"
      R"(<datafield tag="200"><subfield code="a">Aria</subfield></datafield></record>)");
  CHECK(pitches(piece) == "A4 Bb4");
  CHECK(piece.title == "Aria");
}

TEST_CASE("MARCXML: an incipit has the fields of its record") {
  const Piece piece = piece_of(seed("marcxml/record.xml"));
  CHECK(pitches(piece) == "Bb4 C5 D5");
  CHECK(piece.title == "Arias");
  CHECK(piece.composer == "Müller, Anna");
  CHECK(fields_of(piece) ==
        "number=12; type=Songs; book=D-B Mus. 3; title=Guten Morgen; lyrics=Guten Morgen; key=Bb major; ");
}

TEST_CASE("Tables of tunes: a row's cells are its header and its fields") {
  const std::string text = GENERATE(
      "My tunes\nName;Type;Mode;ABC;Learnt\nKesh;jig;Edorian;\"\"\"Em\"\"EF|\nc|\";May\n",
      R"({"tunes": [{"abc": "\"Em\"EF|\r\nc|", "name": "Kesh", "mode": "Edorian", "type": "jig", "Learnt": "May"}]})",
      "title,type,key,keysig,pae,Learnt\nKesh,jig,E dorian,xFC,'8EF/''C,May\n");
  const Piece piece = piece_of(text);
  CHECK(pitches(piece) == "E4 F#4 C#5");
  CHECK(piece.title == "Kesh");
  CHECK(field_of(piece, Field::Name::type) == "jig");
  CHECK(field_of(piece, Field::Name::key) == "E dorian");
  CHECK(field_of(piece, Field::Name::remark) == "Learnt: May");
}

TEST_CASE("Tables of tunes: a metre that a spreadsheet made a date") {
  const auto [cell, metre] = GENERATE(table<std::string, std::string>({{"04-Mar", "3/4"},
                                                                       {"8-Jun", "6/8"},
                                                                       {"03. Apr", "3/4"},
                                                                       {"2024-12-08 00:00:00", "12/8"},
                                                                       {"9/8/2024", "9/8"},
                                                                       {"04/02/24", "2/4"},
                                                                       {"45355", "3/4"}}));
  const std::string text = "meter,abc\n" + cell + ",CDE\n";
  CHECK(piece_of(text).bars.at(0).metre.text() == metre);
  CHECK_THAT(warnings_of(text), Mentions("made a date"));
  CHECK(warnings_of("meter,abc\n" + metre + ",CDE\nC|,CDE\n2+2+3/8,CDE\n6/8 9/8,CDE\n2/4 march,CDE\n").empty());
  CHECK_THAT(warnings_of("meter,abc\nwaltz,CDE\n"), Mentions("skipped metres"));
}

TEST_CASE("Tables of tunes: the column key of an incipit may be its signature") {
  CHECK(pitches(piece_of("key,pae\nxF,'4F\n")) == "F#4");
  CHECK_THAT(warnings_of("key,pae\nG,'4F\n"), Mentions("no key signature"));
}

TEST_CASE("Tables of tunes: a cell that starts with a chord") {
  const std::string text = "abc,title\n\"G\"GA \"D\"d,One\n";
  CHECK(pitches(piece_of(text)) == "G4 A4 D5");
  CHECK(piece_of(text).title == "One");
  CHECK_THAT(warnings_of(text), Mentions("chord symbol"));
}

TEST_CASE("ABC and kern give their fields and lyrics") {
  CHECK(fields_of(piece_of("B:Airs\n\nX:7\nT:One\nT:Two\nR:Reel\nO:Clare\nF:https://example.org/a\nK:Ador\nCD "
                           "EF|G\nw:Hel-lo * there|you")) ==
        "number=7; title=Two; type=Reel; origin=Clare; link=https://example.org/a; key=A dorian; book=Airs; "
        "lyrics=Hello there you; ");
  CHECK(fields_of(piece_of("!!!AGN: chorale\n**kern\t**text\n*b-:\t*\n4c\tGu-\n4d\t-te\n*-\t*-\n")) ==
        "type=chorale; key=Bb minor; lyrics=Gute; ");
}

}  // namespace
}  // namespace musicblast::corpora
