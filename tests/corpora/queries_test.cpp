#include "corpora/lists/reader.hpp"
#include "corpora/typed.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using Times = std::vector<double>;

PitchTrack read_pitch_track(std::string_view text) { return read_list(text, "hum.pv").track; }

TEST_CASE("A pitch track reads the same however it was saved") {
  const std::string text = GENERATE(
      "0.00 440\n0.01 0\n0.02 220\n0.03 220\n", "My hum\n\ntime,frequency\n0.00,440\n0.01,NaN\n\n0.02,220\n0.03,220\n",
      "0,00;440,0\r\n0,01;-220,0\r\n0,02;220,0\r\n0,03;220,0", "0,00\t440\n0,01\t\n0,02\t220\n0,03\t220\n",
      "\"0,00\",\"440\"\n\"0,01\",\"0\"\n\"0,02\",\"220\"\n\"0,03\",\"220\"\n", "0,440\n10,0\n20,220\n30,220\n",
      "0.00,440,0.9\n0.01,300,0.1\n0.02,220,0.9\n0.03,220,0.8\n");
  INFO(text);
  const PitchTrack track = read_pitch_track(text);
  CHECK(track.hop_s == Approx(0.01));
  CHECK(track.pitch == std::vector<float>{69, 0, 57, 57});
}

TEST_CASE("Pitch tracks of one column, and with gaps") {
  CHECK(read_pitch_track("60,5\n0\n62,25\n").pitch == std::vector<float>{60.5, 0, 62.25});
  CHECK(read_pitch_track("60\n").hop_s == 0.032);
  CHECK(read_pitch_track("1 440\n1.01 440\n1.02 440\n1.05 220").pitch == std::vector<float>{69, 69, 69, 0, 0, 57});
  CHECK_THROWS_WITH(read_pitch_track("60\nsixty\n60"), Mentions("line 2"));
  CHECK_THROWS_WITH(read_pitch_track("0.1 220\n0.2 220\n0.15 220"), Mentions("line 3"));
}

TEST_CASE("Onsets read the same however they were saved") {
  const std::string text = GENERATE("0 500 750", "0,500,750", "ms\n0\n\n500\n750\n", "0,0\n0,5\n0,75", "0; 0.5; 0.75",
                                    "0\t0\ttap\n0.5\t0.5\ttap\n0.75\t0.75\ttap", "n,time\n1,0.0\n2,0.5\n3,0.75");
  INFO(text);
  CHECK(read_onsets(text) == Times{0, 0.5, 0.75});
}

TEST_CASE("Typed notes") {
  const std::string text =
      GENERATE("C Bb F# G", "c4 bb3 f#3 g3", "C, B♭, F♯, G", "60,58,54,55", "CBbF#G", "do si♭ fa# sol");
  CHECK(tests::pitches(read_typed_notes(text).piece) == "C4 Bb3 F#3 G3");
  CHECK(!read_typed_notes(text).has_durations);
}

TEST_CASE("Typed durations, rests and wildcards") {
  const TypedNotes typed = read_typed_notes("C/4. ?/8 r:1 E:1/3 F:h");
  CHECK(tests::rhythm(typed.piece) == "C4@0:3/2 C4@3/2:1/2 E4@3:1/3 F4@10/3:2");
  CHECK(typed.wildcard == std::vector{false, true, false, false});
  CHECK((typed.has_durations && !typed.has_octaves));
  CHECK(tests::pitches(read_typed_notes("gabc").piece) == "G4 A4 B4 C5");
  CHECK_THROWS_WITH(read_typed_notes("C X4"), Mentions("X4"));
  CHECK_THROWS_WITH(read_typed_notes(std::string(20'001, 'C')), Mentions("20,000"));
}

TEST_CASE("Parsons code and typed taps") {
  CHECK(read_parsons("*Ru d") == std::vector{0, 1, -1});
  CHECK_THROWS_WITH(read_parsons("*UX"), Mentions("UX"));
  for (const char* text : {"x.xxx", "long short short long", "LSSL", "0 500 750 1000", "0, 0.5, 0.75, 1", "2 1 1 2"}) {
    CHECK(read_typed_taps(text) == Times{0, 0.5, 0.75, 1});
  }
  CHECK_THROWS_WITH(read_typed_taps("long loud"), Mentions("loud"));
}

}  // namespace
}  // namespace musicblast::corpora
