#include "corpora/read.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::piece_of;
using tests::pitches;
using tests::rhythm;

std::string bytes(std::initializer_list<int> values) { return {values.begin(), values.end()}; }

const std::string end_mark = bytes({0, 0xFF, 0x2F, 0});
const std::string two_notes = bytes({0, 0x90, 60, 80, 96, 0x80, 60, 0, 0, 0x90, 62, 80, 96, 0x80, 62, 0});

std::string chunk(const std::string& events, int error = 0) {
  const int size = static_cast<int>(events.size()) + error;
  return "MTrk" + bytes({size >> 24, size >> 16, size >> 8, size}) + events;
}

std::string header(int tracks = 1, int format = 1, int division = 96) {
  return "MThd" + bytes({0, 0, 0, 6, 0, format, 0, tracks, division >> 8, division});
}

std::string file(const std::string& events) { return header() + chunk(events + end_mark); }

TEST_CASE("MIDI: running status outlasts meta and sysex events, and velocity 0 ends a note") {
  CHECK(rhythm(piece_of(file(bytes({0, 0x90, 60, 80, 0,    0xFF, 1,  1,  'x', 96, 60, 0,
                                    0, 0xF0, 2,  1,  0xF7, 0,    62, 80, 48,  62, 0})))) == "C4@0:1 D4@1:1/2");
}

TEST_CASE("MIDI: a damaged file gives every note that is there, and a warning") {
  const std::string whole = file(two_notes);
  const std::string damaged =
      GENERATE_COPY(header() + chunk(two_notes), header() + chunk(two_notes + end_mark, 500),
                    header() + chunk(two_notes + end_mark, -9), header() + "junk!" + chunk(two_notes + end_mark),
                    whole.substr(0, whole.size() - 1),
                    header(2) + chunk(end_mark) + "XFIH" + bytes({0, 0, 0, 1, 7}) + chunk(two_notes + end_mark),
                    file(bytes({0, 0xFF, 0x59, 2, -18, 0}) + two_notes),
                    file(bytes({0, 0xF2, 1, 1, 0, 0xF8}) + two_notes), file(bytes({0, 0xB0, 7, 200}) + two_notes));
  const Reading reading = read_pieces(damaged, format_of_extension(".mid"));
  CHECK(rhythm(reading.pieces.at(0)) == "C4@0:1 D4@1:1");
  CHECK_THAT(reading.warnings.at(0), Mentions("byte "));
}

TEST_CASE("MIDI: wrappers, karaoke titles and a bad SMPTE offset") {
  CHECK(pitches(piece_of("RIFF" + bytes({0, 0, 0, 0}) + "RMIDdata" + bytes({0, 0, 0, 0}) + file(two_notes))) ==
        "C4 D4");
  CHECK(piece_of(file(bytes({0, 0xFF, 1, 6}) + "@TCaf\xE9" + two_notes)).title == "Café");
  CHECK(pitches(piece_of(file(bytes({0, 0xFF, 0x54, 2, 255, 255}) + two_notes))) == "C4 D4");
}

/// The lyrics of a file with these events of one type, a quarter apart.
std::string sung(int type, std::initializer_list<std::string> texts) {
  std::string events;
  for (const std::string& text : texts) events += bytes({96, 0xFF, type, static_cast<int>(text.size())}) + text;
  return std::string(field_of(piece_of(file(two_notes + events)), Field::Name::lyrics));
}

TEST_CASE("MIDI: syllables become whole words") {
  CHECK(sung(5, {"Riv", "er ", "lan", "tern\r", "shine"}) == "River lantern shine");
  CHECK(sung(5, {"Riv-", "er", "lan- ", "tern", "on"}) == "River lantern on");
  CHECK(sung(5, {"Riv-", "er", "lan", "-tern", "_", "on"}) == "River lantern on");
  CHECK(sung(5, {"茉", "莉", "花"}) == "茉莉花");
  CHECK(sung(1, {"\\Riv", "er", " lan", "tern", "/shine", " on", " and", " on"}) == "River lantern shine on and on");
  CHECK(sung(1, {"Sequenced at home"}).empty());
}

TEST_CASE("MIDI: times follow SMPTE frames, and tempo events in any track") {
  const Piece framed = piece_of(header(1, 0, 0xE700 + 40) + chunk(two_notes + end_mark));
  CHECK(framed.notes.at(1).onset_s == Approx(0.096));
  CHECK(framed.timing == Timing::performed);
  const std::string slow = bytes({0, 0xFF, 0x51, 3, 0x0F, 0x42, 0x40});
  CHECK(piece_of(header(2) + chunk(two_notes + end_mark) + chunk(slow + end_mark)).notes.at(1).onset_s == Approx(1));
}

TEST_CASE("MIDI: overlapping notes of one pitch keep both onsets, and the track's end closes a note") {
  CHECK(rhythm(piece_of(file(bytes({0, 0x90, 60, 80, 48, 60, 80, 48, 60, 0, 96, 0xB0, 7, 0})))) == "C4@0:1 C4@1/2:3/2");
}

TEST_CASE("MIDI: format 2, drums, pedal and bars") {
  CHECK(
      read_pieces(header(2, 2) + chunk(two_notes + end_mark) + chunk(two_notes + end_mark), format_of_extension(".mid"))
          .pieces.size() == 2);
  const Piece piece =
      piece_of(file(bytes({0, 0xFF, 0x58, 4, 1, 2, 24, 8, 0, 0xB0, 64, 127, 0, 0x99, 36, 80}) + two_notes));
  CHECK(!piece.parts.at(0).percussion);
  CHECK(piece.parts.at(1).percussion);
  CHECK(piece.pedals.at(0).up_s == Approx(1));
  CHECK(piece.bars.size() == 2);
}

TEST_CASE("MIDI: refusals name their cause") {
  CHECK_THROWS_WITH(read_pieces("hello", format_of_extension(".mid")), Mentions("no MIDI header"));
  CHECK_THROWS_WITH(piece_of(file("")), Mentions("no notes"));
  CHECK_THROWS_WITH(piece_of(header(1, 1, 0) + chunk(two_notes)), Mentions("0 ticks"));
  std::string many = bytes({0, 0x90, 60, 80});
  while (many.size() < 6'000'010) many += "\1<P";
  CHECK_THROWS_WITH(piece_of(file(many)), Mentions("2,000,000"));
}

TEST_CASE("MIDI: drums follow GS and XG") {
  const auto drums = [](std::initializer_list<int> setup) {
    return piece_of(file(bytes(setup) + two_notes)).parts.at(0).percussion;
  };
  CHECK(drums({0, 0xF0, 10, 0x41, 0x10, 0x42, 0x12, 0x40, 0x11, 0x15, 1, 0x19, 0xF7}));
  CHECK(drums({0, 0xF0, 8, 0x43, 0x10, 0x4C, 0x08, 0, 0x07, 2, 0xF7}));
  CHECK(drums({0, 0xB0, 0, 120, 0, 0xC0, 0}));
  CHECK(!drums({0, 0xF0, 10, 0x41, 0x10, 0x42, 0x12, 0x40, 0, 0x7F, 0, 0x41, 0xF7, 0, 0xB0, 0, 127, 0, 0xC0, 0}));
}

TEST_CASE("MIDI: a steady bend counts, from any track, and a scoop does not") {
  CHECK(pitches(piece_of(header(2) + chunk(bytes({0, 0xE0, 0, 96}) + end_mark) + chunk(two_notes + end_mark))) ==
        "C#4 Eb4");
  CHECK(pitches(piece_of(file(bytes({0, 0xE0, 0, 0, 0, 0x90, 60, 80, 20, 0xE0, 0, 64, 76, 0x80, 60, 0})))) == "C4");
}

TEST_CASE("MIDI: channels that pass a line between them are one part, and a duet is two") {
  std::string line;
  std::string duet;
  for (int i = 0; i < 12; ++i) {
    line += bytes({0, 0x90 + i % 3, 60 + i, 80, 96, 0x80 + i % 3, 60 + i, 0});
    duet += bytes({0, 0x90, 60, 80, 0, 0x91, 64, 80, 96, 0x80, 60, 0, 0, 0x81, 64, 0});
  }
  CHECK(piece_of(file(line)).parts.size() == 1);
  CHECK(piece_of(file(duet)).parts.size() == 2);
}

}  // namespace
}  // namespace musicblast::corpora
