#include "corpora/lists/reader.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

NumberList list_of(const std::string& text) {
  CHECK(detect_format(text, "list.txt").content == Content::numbers);
  return read_list(text, "list.txt");
}

TEST_CASE("Lists: what trackers write is a pitch track") {
  const std::string text = GENERATE(
      "Time_s   F0_Hz\n0.00   440\n0.01   --undefined--\n0.02   220\n0.03   220\n",
      "Time (ms)\tPitch (MIDI)\n0\t69\n10\t0\n20\t57\n30\t57\n", "hz;time\n440;0,00\n0;0,01\n220;0,02\n220;0,03\n",
      "# time f0\n0.00 440\n0.01 0\n0.02 220\n0.03 220\n", "time,f0\ns,Hz\n0.00,440\n0.01,0\n0.02,220\n0.03,220\n",
      "0:00.000,440\n0:00.010,0\n0:00.020,220\n0:00.030,220\n",
      "0.00 s;440 Hz\n0.01 s;0 Hz\n0.02 s;220 Hz\n0.03 s;220 Hz\n",
      ",time,f0,voiced_flag,voiced_prob\n0,0.0,440,True,0.1\n1,0.01,,False,0.01\n2,0.02,220,True,0.2\n3,0.03,220,True,"
      "0.9",
      "\"hum.wav\",0.00,440\n,0.01,-440\n,0.02,220\n,0.03,220\n", "[[0, 440], [0.01, null], [0.02, 220], [0.03, 220]]",
      R"({"time": [0, 0.01, 0.02, 0.03], "f0": [440, NaN, 220, 220]})",
      "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\n0\n1\n3\n0\n440\n0.02\n220\n0.03\n220\n"
      "0.04\n0\n");
  INFO(text);
  NumberList list = list_of(text);
  REQUIRE(list.kind == ListKind::track);
  CHECK(list.track.hop_s == Approx(0.01));
  list.track.pitch.resize(4);
  CHECK(list.track.pitch == std::vector<float>{69, 0, 57, 57});
}

TEST_CASE("Lists: notes keep their pitches") {
  const std::string text = GENERATE(
      "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n1,1.4,64,80,1,1,0\n0.5,0.9,62,80,1\n0,0.4,60,80,0,0\n",
      "0,261.63,0.4\n0.5,293.66,0.4\n1,329.63,0.4\n", "60 0 0.4\n62 0.5 0.9\n64 1 1.4\n",
      "0\t0.4\tC4\n0.5\t0.9\tD4\n1\t1.4\tE4\n", "note;onset_ms;duration_ms\nC4;0;400\nD4;500;400\nE4;1000;400\n",
      R"([{"midi": 60, "time": 0, "duration": 0.4}, {"midi": 62, "time": 0.5, "duration": 0.4},
          {"midi": 64, "time": 1, "duration": 0.4}])");
  INFO(text);
  const NumberList list = list_of(text);
  CHECK(tests::pitches({.notes = list.notes}) == "C4 D4 E4");
  CHECK(list.onsets_s == std::vector<double>{0, 0.5, 1});
  CHECK(list.notes.at(1).duration_s == Approx(0.4));
}

TEST_CASE("Lists: taps") {
  const std::string text = GENERATE(
      "0\n500\n750\n1,500\n", "0,1\n0.5,2\n0.75,3\n1.5,1\n", "interval_ms\n500\n250\n750\n", "[0.   0.5  0.75 1.5 ]",
      "14:00:00.000\n14:00:00.500\n14:00:00.750\n14:00:01.500\n", R"({"bpm": 90, "taps": [0, 500, 750, 1500]})",
      "2024-03-01T23:59:59.500Z\n2024-03-02T00:00:00.000Z\n2024-03-02T00:00:00.250Z\n2024-03-02T00:00:01.000Z\n",
      "time,velocity\n0,90\n0.5,60\n0.75,64\n1.5,100\n", "Take 2\n0 500 750\n1500\nThe end\n",
      "tap,time_ms\n1,0 ms\n2,500 ms\n3,750 ms\n4,1500 ms\n", "tap,time_ms\n#DIV/0!,0\n2,500\n3,750\n4,1500\n");
  INFO(text);
  const NumberList list = list_of(text);
  CHECK(list.kind == ListKind::taps);
  CHECK(list.onsets_s == std::vector<double>{0, 0.5, 0.75, 1.5});
}

TEST_CASE("Lists: milliseconds may all have a thousands mark") {
  CHECK(list_of("tap;time_ms\n1;1.000\n2;1.500\n3;2.250\n").onsets_s == std::vector<double>{1, 1.5, 2.25});
}

TEST_CASE("Lists: what is skipped is named") {
  const Warnings warnings = read_list("My hum\ntime,energy,hz\n0,3,440\n0.01,3,440\n0.02,3,440\nMean,3,440\n").warnings;
  REQUIRE(warnings.size() == 3);
  CHECK_THAT(warnings[0], Mentions("My hum"));
  CHECK_THAT(warnings[1], Mentions("line 6"));
  CHECK_THAT(warnings[2], Mentions("column 2 is not used"));
}

}  // namespace
}  // namespace musicblast::corpora
