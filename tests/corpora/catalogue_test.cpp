// The formats of libraries and archives, and the fields that every format gives.
#include "corpora/fields.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::piece_of;
using tests::pitches;
using tests::rhythm;

Piece seed(const std::string& name) {
  return piece_of(read_file(std::string(MUSICBLAST_TESTS_DIR "/fuzz/seeds/") + name));
}

std::string fields_of(const Piece& piece) {
  std::string text;
  for (const Field& field : piece.fields)
    text.append(field_names[static_cast<int>(field.name)]).append("=").append(field.text) += "; ";
  return text;
}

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

TEST_CASE("MARCXML: an incipit has the fields of its record") {
  const Piece piece = seed("marcxml/record.xml");
  CHECK(pitches(piece) == "Bb4 C5 D5");
  CHECK(piece.title == "Arias");
  CHECK(piece.composer == "Müller, Anna");
  CHECK(fields_of(piece) ==
        "number=12; type=Songs; book=D-B Mus. 3; title=Guten Morgen; lyrics=Guten Morgen; key=Bb major; ");
}

TEST_CASE("MEI: keys, ties, tuplets, variants, endings and a transposing staff") {
  const Piece piece = seed("mei/duet.mei");
  CHECK(
      rhythm(piece) ==
      "F#4@0:1/3 F4@1/3:1/3 F4@2/3:1/3 C#5@1:2 G4@3:1 B4@3:1 F#4@4:1/3 F4@13/3:1/3 F4@14/3:1/3 C#5@5:1 A4@6:2 Bb3@6:2");
  CHECK(fields_of(piece) == "lyrics=Morning; ");
}

Piece mei_in_g(const std::string& section) {
  return piece_of(R"(<mei><music><body><mdiv><score><scoreDef key.sig="1s"/><section>)" + section +
                  "</section></score></mdiv></body></music></mei>");
}

std::string mei_bar(const std::string& notes) {
  return "<measure><staff><layer>" + notes + "</layer></staff></measure>";
}

TEST_CASE("MEI: an expansion gives the order") {
  const std::string sections = R"(<section xml:id="a">)" + mei_bar(R"(<note pname="c"/>)") +
                               R"(</section><section xml:id="b">)" + mei_bar(R"(<note pname="d"/>)") + "</section>";
  CHECK(pitches(mei_in_g(R"(<expansion plist="#a #a #a #b"/>)" + sections)) == "C4 C4 C4 D4");
  CHECK(pitches(mei_in_g(R"(<expansion plist="#a #a #a"/>)" + sections)) == "C4 D4");
}

TEST_CASE("MEI: an octave line moves the notes that do not say how they sound") {
  const std::string end = GENERATE(R"(endid="#z")", R"(tstamp2="0m+3")");
  CHECK(pitches(mei_in_g(
            R"(<measure><staff><layer><note pname="c"/><note pname="d" oct.ges="5"/><note xml:id="z" pname="e"/>)"
            R"(<note pname="g"/></layer></staff><octave tstamp="1" dis="8" )" +
            end + "/></measure>")) == "C5 D5 E5 G4");
}

TEST_CASE("MEI: the signature alters a bare note only where the file does not state how notes sound") {
  const std::string bare = R"(<note pname="f"/>)";
  std::string stated;
  for (int k = 0; k < 5; ++k) stated += R"(<note pname="f" accid.ges="s"/>)";
  CHECK(pitches(mei_in_g(mei_bar(bare + bare))) == "F#4 F#4");
  CHECK(pitches(mei_in_g(mei_bar(stated + bare))) == "F#4 F#4 F#4 F#4 F#4 F4");
}

TEST_CASE("MuseScore: voices, ties, tuplets, endings and octave lines") {
  const Piece piece = seed("mscx/air.mscx");
  CHECK(rhythm(piece) == "C4@0:1/3 D4@1/3:1/3 E4@2/3:4/3 G3@1:1 F4@2:2 C4@4:1/3 D4@13/3:1/3 E4@14/3:4/3 G3@5:1 G5@6:2");
  CHECK(piece.title == "Air");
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
