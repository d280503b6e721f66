#include <fmt/core.h>

#include "corpora/zip/archive.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::fields_of;
using tests::piece_of;
using tests::pitches;
using tests::rhythm;
using tests::seed;
using tests::warnings_of;

TEST_CASE("MuseScore: voices, ties, tuplets, endings and octave lines") {
  const Piece piece = piece_of(seed("mscx/air.mscx"));
  CHECK(rhythm(piece) == "C4@0:1/3 D4@1/3:1/3 E4@2/3:4/3 G3@1:1 F4@2:2 C4@4:1/3 D4@13/3:1/3 E4@14/3:4/3 G3@5:1 G5@6:2");
  CHECK(piece.title == "Air");
}

std::string mscx(const std::string& measures) {
  return R"(<museScore version="4.60"><Score><Part><Staff/></Part><Staff id="1">)" + measures +
         "</Staff></Score></museScore>";
}

std::string ms_chord(int pitch, const std::string& in_chord = "", const std::string& in_note = "") {
  return fmt::format("<Chord><durationType>whole</durationType>{}<Note><pitch>{}</pitch>{}</Note></Chord>", in_chord,
                     pitch, in_note);
}

std::string ms_measure(const std::string& voice, const std::string& signs = "") {
  return "<Measure>" + signs + "<voice>" + voice + "</voice></Measure>";
}

/// A bar of one note.
std::string ms_bar(int pitch, const std::string& signs = "") { return ms_measure(ms_chord(pitch), signs); }
std::string ms_marker(const std::string& label) { return "<Marker><label>" + label + "</label></Marker>"; }

std::string ms_jump(const char* to, const char* until, const char* then = "") {
  return fmt::format("<Jump><jumpTo>{}</jumpTo><playUntil>{}</playUntil><continueAt>{}</continueAt></Jump>", to, until,
                     then);
}

TEST_CASE("MuseScore: the score is read once from an archive of version 4") {
  const std::string score = mscx(ms_bar(60));
  const std::string part = mscx(ms_bar(62));
  const std::string container = GENERATE(
      "",
      R"(<container><rootfiles><rootfile full-path="score_style.mss"/>)"
      R"(<rootfile full-path="Excerpts/0_Flute/0_Flute.mscx"/><rootfile full-path="a.mscx"/></rootfiles></container>)");
  const std::string zipped = make_zip(std::to_array<ZipEntry>({{"score_style.mss", "<museScore><Style/></museScore>"},
                                                               {"Excerpts/0_Flute/0_Flute.mscx", part},
                                                               {"a.mscx", score},
                                                               {"META-INF/container.xml", container}}));
  const Reading reading = read_pieces(zipped, format_of_extension(".mscz"));
  REQUIRE(reading.pieces.size() == 1);
  CHECK(pitches(reading.pieces[0]) == "C4");
}

TEST_CASE("MuseScore: each jump goes to the markers that it names") {
  CHECK(pitches(piece_of(mscx(ms_bar(60, ms_marker("segno")) + ms_bar(62, ms_marker("varsegno") + ms_marker("coda")) +
                              ms_bar(64, ms_jump("segno", "coda", "codab")) +
                              ms_bar(65, ms_marker("codab") + ms_jump("varsegno", "fine")) +
                              ms_bar(67, ms_marker("fine")) + ms_bar(69)))) == "C4 D4 E4 C4 D4 F4 D4 E4 F4 G4");
  CHECK(pitches(piece_of(mscx(ms_bar(60, "<endRepeat>2</endRepeat>") + ms_bar(62, ms_jump("start", "end")) +
                              ms_bar(64, "<startRepeat/><endRepeat>2</endRepeat>")))) == "C4 C4 D4 C4 D4 E4 E4");
}

TEST_CASE("MuseScore: a jump stays within its section, which a frame may end") {
  const std::string frame =
      "<VBox><Text><style>title</style><text>Reel</text></Text>"
      "<LayoutBreak><subtype>section</subtype></LayoutBreak></VBox>";
  const std::string first =
      "<VBox><Text><style>title</style><text>Air</text></Text></VBox>" + ms_bar(60, ms_marker("segno")) + frame;
  const Piece piece = piece_of(mscx(first + ms_bar(62, ms_jump("start", "end"))));
  CHECK(pitches(piece) == "C4 D4 D4");
  CHECK(fields_of(piece) == "title=Reel; ");
  CHECK_THAT(warnings_of(mscx(first + ms_bar(62, ms_jump("segno", "end")))), Mentions("bar 2: skipped a jump"));
}

TEST_CASE("MuseScore: the sign that repeats four bars stands in the second") {
  std::string measures = ms_bar(60) + ms_bar(62) + ms_bar(64) + ms_bar(65);
  for (int count = 1; count <= 4; ++count) {
    measures += ms_measure(count == 2 ? "<MeasureRepeat><subtype>4</subtype></MeasureRepeat>" : "",
                           fmt::format("<measureRepeatCount>{}</measureRepeatCount>", count));
  }
  CHECK(pitches(piece_of(mscx(measures))) == "C4 D4 E4 F4 C4 D4 E4 F4");
}

TEST_CASE("MuseScore: a tremolo that states no lengths, and grace notes after their chord") {
  CHECK(rhythm(piece_of(mscx(ms_measure(ms_chord(60, "<TremoloTwoChord/>") + ms_chord(64))))) == "C4@0:2 E4@2:2");
  CHECK(rhythm(
            piece_of(mscx(ms_measure(ms_chord(62, "<grace16after/>") + ms_chord(59, "<grace16after/>") + ms_chord(60)) +
                          ms_bar(64)))) == "C4@0:4 B3@4:0 D4@4:0 E4@4:4");
}

TEST_CASE("MuseScore: a capo raises the strings that it holds") {
  const auto under = [](const std::string& capo) {
    return pitches(piece_of(mscx(ms_bar(60) + ms_measure(capo + ms_chord(60, "", "<string>1</string>")))));
  };
  CHECK(under("<Capo><fretPosition>2</fretPosition></Capo>") == "C4 D4");
  CHECK(under("<StaffText><capoId>3</capoId></StaffText>") == "C4 D4");
  CHECK(under("<Capo><active>0</active></Capo>") == "C4 C4");
  CHECK(under("<Capo><transposeMode>1</transposeMode></Capo>") == "C4 C4");
  CHECK(under(R"(<Capo><string no="1"><apply>0</apply></string></Capo>)") == "C4 C4");
}

TEST_CASE("MuseScore: chord symbols, before version 4.6 and from it on") {
  const std::string harmony = GENERATE("<root>20</root><name>m7</name><base>17</base>",
                                       "<harmonyInfo><name>m7</name><root>20</root><bass>17</bass></harmonyInfo>");
  const Piece piece = piece_of(mscx(ms_measure("<Harmony>" + harmony + "</Harmony>" + ms_chord(60))));
  CHECK(piece.markings.back().text == "F#m7/A");
}

TEST_CASE("MuseScore: a courtesy signature changes nothing") {
  const std::string courtesy = "<TimeSig><sigN>3</sigN><sigD>4</sigD><isCourtesy>1</isCourtesy></TimeSig>";
  CHECK(rhythm(piece_of(mscx(ms_measure(ms_chord(60) + courtesy) + ms_bar(62) + ms_bar(64)))) ==
        "C4@0:4 D4@4:4 E4@8:4");
}

TEST_CASE("MuseScore: of the notes that are set not to play, only cues and slashes are left out") {
  const auto silent = [](int pitch, const std::string& look) {
    return ms_measure(ms_chord(pitch, "", "<play>0</play>" + look));
  };
  CHECK(pitches(piece_of(mscx(silent(60, "") + silent(62, "<small>1</small>") + silent(71, "<head>slash</head>")))) ==
        "C4");
}

}  // namespace
}  // namespace musicblast::corpora
