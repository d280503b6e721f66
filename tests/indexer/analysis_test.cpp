#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "corpora/read.hpp"
#include "indexer/segment/level_changes.hpp"
#include "indexer/segment/phrases.hpp"
#include "indexer/transcribe/tempo/tempo_curve.hpp"
#include "indexer/voices/lines.hpp"
#include "indexer/voices/voices.hpp"
#include "tests/catch.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Piece;

Piece from_abc(const std::string& body) {
  return corpora::read_pieces("X:1\nM:4/4\nL:1/4\nK:C\n" + body, corpora::format_of_extension(".abc")).pieces.at(0);
}

/// As a keyboard would have recorded it.
Piece in_one_track(Piece piece) {
  piece.timing = corpora::Timing::performed;
  piece.parts.resize(1);
  for (corpora::Note& note : piece.notes) note.part = 0, note.staff = 1, note.voice = 0;
  return piece;
}

const std::string three_voices =
    "V:1\nz4|z4|g2 a2|g f e2|d2 e f|g4|\nV:2\nz4|G A B c|B2 c2|B A G2|F2 G A|B4|\nV:3\nC, D, E, F,|E,2 D, C,|G,2 "
    "F,2|G,2 C,2|D,2 C,2|G,4|\n";

TEST_CASE("tidying joins a chord, trims legato and follows the pedal to the next note nearby") {
  const std::vector<corpora::Note> notes = {{.onset_s = 0, .duration_s = 0.3, .pitch = 40},
                                            {.onset_s = 0.03, .duration_s = 0.52, .pitch = 72},
                                            {.onset_s = 0.5, .duration_s = 0.4, .pitch = 74},
                                            {.onset_s = 1, .duration_s = 0.4, .pitch = 43}};
  const std::vector<TidyNote> tidy = tidied(notes, std::vector<corpora::Pedal>{{0.1, 2}});
  CHECK(tidy[0].pitch == 72);
  CHECK(tidy[0].onset_s == tidy[1].onset_s);
  CHECK(tidy[0].end_s == 0.5);
  CHECK(tidy[1].end_s == 0.3);
  CHECK(tidy[1].heard_until_s == 1);
}

TEST_CASE("voices that enter one by one are numbered from the top, played or written") {
  const Piece score = from_abc(three_voices);
  Piece played = in_one_track(score);
  const double looseness_s = GENERATE(0.0, 0.03);
  for (std::size_t i = 0; i < played.notes.size(); ++i)
    played.notes[i].duration_s += i % 2 == 0 ? looseness_s : -2 * looseness_s;
  separate_voices(played);
  for (std::size_t i = 0; i < score.notes.size(); ++i) CHECK(played.notes[i].voice == score.notes[i].part + 1);
}

TEST_CASE("a melodic voice never holds two notes at once, however thick the piece") {
  std::mt19937 random(1);
  Piece piece{.parts = {{}}};
  for (int i = 0; i < 400; ++i) {
    piece.notes.push_back({.onset_s = 0.1 * static_cast<double>(random() % 200),
                           .duration_s = 0.1 + 0.1 * static_cast<double>(random() % 6),
                           .pitch = static_cast<int>(random() % 128)});
  }
  corpora::sort_notes(piece);
  separate_voices(piece);
  std::map<int, double> free_from_s;
  for (const corpora::Note& note : piece.notes) {
    CHECK(note.onset_s >= free_from_s[note.voice] - 1e-9);
    free_from_s[note.voice] = note.end_s();
  }
}

TEST_CASE("chordal voices keep a tune apart from its chords, within the limit") {
  Piece piece = in_one_track(from_abc("V:1\ne f g a|g f e d|e d c2|\nV:2\n[C,E,G,]4|[D,F,B,]4|[C,E,G,]4|\n"));
  const int limit = GENERATE(0, 1, 2);
  separate_voices(piece, {.voicing = Voicing::chordal, .most_voices = limit});
  for (const corpora::Note& note : piece.notes) CHECK(note.voice == (limit == 1 || note.pitch > 60 ? 1 : 2));
}

TEST_CASE("an inner voice is a searchable line, and a lone melody is just one") {
  const Piece score = from_abc(three_voices);
  NoteIndices alto;
  for (std::uint32_t i = 0; i < score.notes.size(); ++i) {
    if (score.notes[i].part == 1) alto.push_back(i);
  }
  CHECK(std::ranges::count(searchable_lines(in_one_track(score)), alto, &store::Line::notes) == 1);
  Piece heard = in_one_track(score);
  heard.recording = true;
  heard.timing = corpora::Timing::notated;
  for (std::size_t i = 0; i < heard.notes.size(); ++i) heard.notes[i].voice = score.notes[i].part == 0 ? 1 : 2;
  CHECK(std::ranges::count(searchable_lines(heard), alto, &store::Line::notes) == 1);
  CHECK(searchable_lines(from_abc("C D E F|G4|")).size() == 1);
}

TEST_CASE("phrases start after long notes, unless the file marks its own") {
  Piece piece = from_abc("C C G G|A A G2|F F E E|D D C2|G G F F|E E D2|G G F F|E E D2|C C G G|A A G2|F F E E|D D C2|");
  const NoteIndices line = leading_line(piece);
  const std::vector<std::size_t> starts = phrase_starts(piece, line);
  CHECK(std::ranges::all_of(starts, [](std::size_t start) { return start % 7 == 0; }));
  CHECK(std::ranges::includes(starts, std::vector<std::size_t>{0, 14, 28}));
  piece.notes[5].phrase_start = true;
  CHECK(phrase_starts(piece, line) == std::vector<std::size_t>{0, 5});
}

TEST_CASE("the floating average finds a lasting change and not a spike") {
  std::vector<double> values(100, 1);
  std::fill(values.begin() + 60, values.end(), 3);
  values[25] = 6;
  const std::vector<double> steps = level_steps(values, 19);
  CHECK(std::ranges::max_element(steps) - steps.begin() == 60);
  CHECK(steps[60] == Approx(2));
}

std::vector<TempoSegment> curve_of(int bars, double (*qpm_of)(int bar)) {
  std::mt19937 random(3);
  std::vector<TimedPlace> lines = {{0, 0}};
  for (int bar = 0; bar < bars; ++bar) {
    lines.push_back({4.0 * (bar + 1),
                     lines.back().time_s + 240 / qpm_of(bar) * (0.97 + 0.0001 * static_cast<double>(random() % 600))});
  }
  return tempo_curve(lines);
}

TEST_CASE("a tempo curve breaks at a change, slopes through a ritardando and ignores a pause") {
  CHECK(curve_of(1200, [](int bar) { return bar == 20 ? 50.0 : 100.0; }).size() == 1);
  const std::vector<TempoSegment> step = curve_of(40, [](int bar) { return bar < 24 ? 100.0 : 116.0; });
  REQUIRE(step.size() == 2);
  CHECK(step[1].start.quarters == 96);
  CHECK(step[1].sudden);
  CHECK(step[1].start_qpm == Approx(116).margin(2));
  const std::vector<TempoSegment> slowing = curve_of(16, [](int bar) { return 120 * std::pow(0.97, bar); });
  REQUIRE(slowing.size() == 1);
  CHECK(slowing[0].end_qpm / slowing[0].start_qpm == Approx(0.62).margin(0.04));
  CHECK(curve_of(1, [](int) { return 90.0; }).size() == 1);
}

TEST_CASE("a tempo mark stands at the start and at a change") {
  std::vector<corpora::Bar> bars(16);
  for (int i = 0; i < 16; ++i)
    bars[static_cast<std::size_t>(i)] = {.onset_s = i < 8 ? 2.0 * i : 3.0 * i - 8, .position = 4 * i, .length = 4};
  const std::vector<corpora::Tempo> marks = tempo_marks(bars, {64, 40});
  REQUIRE(marks.size() == 2);
  CHECK(marks[0].quarters_per_minute == Approx(120));
  CHECK(marks[1].position == 32);
  CHECK(marks[1].quarters_per_minute == Approx(80));
}

}  // namespace
}  // namespace musicblast::indexer
