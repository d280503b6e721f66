#include "query/align/align.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "corpora/read.hpp"
#include "tests/catch.hpp"

namespace musicblast::query {
namespace {

using corpora::Note;
using corpora::Piece;

/// 32 bars of random eighths over a bass in halves.
Piece random_score(unsigned seed, const std::string& ornament = "") {
  std::mt19937 random(seed);
  std::string upper, lower;
  for (int i = 1; i <= 256; ++i) {
    upper += std::string(1, "GABcdefg"[random() % 8]) + (i % 8 == 0 ? "|" : "");
    if (i % 4 == 0) lower += std::string(1, "CDEFGAB"[random() % 7]) + (i % 8 == 0 ? ",4|" : ",4");
  }
  const std::string abc =
      "X:1\nM:4/4\nL:1/8\nQ:1/4=120\nK:C\nV:1\n" + upper + ornament + "c8|\nV:2\n" + lower + "C,8|\n";
  return corpora::read_pieces(abc, corpora::format_of_extension(".abc")).pieces.at(0);
}

/// Plays stretches of a score, given in its seconds. A played note's id is the index of its written one.
Piece played(const Piece& score, const std::vector<std::pair<double, double>>& stretches, double bass_lag_s = 0) {
  std::mt19937 random(7);
  Piece performance{.parts = {{}}};
  double start_s = 1;
  for (const auto& [from_s, to_s] : stretches) {
    for (std::size_t i = 0; i < score.notes.size(); ++i) {
      const Note& note = score.notes[i];
      if (note.onset_s < from_s || note.onset_s >= to_s) continue;
      const double onset_s = start_s + 1.25 * (note.onset_s - from_s) + 0.001 * static_cast<double>(random() % 20) +
                             note.part * bass_lag_s;
      performance.notes.push_back(
          {.onset_s = onset_s, .duration_s = 0.625 * note.duration_s, .pitch = note.pitch, .id = std::to_string(i)});
    }
    start_s += 1.25 * (to_s - from_s) + 1;
  }
  corpora::sort_notes(performance);
  return performance;
}

std::size_t right_links(const Alignment& alignment) {
  return static_cast<std::size_t>(std::ranges::count_if(alignment.matching.links, [&](const Link& link) {
    return link.verdict == Verdict::matched &&
           alignment.performance.notes[link.played].id == std::to_string(link.written);
  }));
}

TEST_CASE("a cut, a restart and an excerpt are followed") {
  using Stretches = std::vector<std::pair<double, double>>;
  const Stretches stretches =
      GENERATE(Stretches{{0, 66}}, Stretches{{0, 20}, {40, 66}}, Stretches{{0, 30}, {16, 66}}, Stretches{{24, 40}});
  const Piece score = random_score(1);
  const Alignment alignment = align(score, played(score, stretches));
  CHECK(right_links(alignment) + 2 >= alignment.performance.notes.size());
  CHECK(alignment.passes.size() == stretches.size());
  CHECK(alignment.count(Verdict::missed) <= 1);
  const Summary summary = summarise(alignment);
  CHECK(summary.qpm == Approx(96).margin(3));
  CHECK(summary.articulation == Approx(0.5).margin(0.03));
}

TEST_CASE("a late left hand and another key cost no notes") {
  const Piece score = random_score(2);
  Piece performance = played(score, {{0, 66}}, 0.35);
  for (Note& note : performance.notes) note.pitch += 3;
  const Alignment alignment = align(score, performance);
  CHECK(alignment.matching.transposition == 3);
  CHECK(right_links(alignment) == score.notes.size());
  CHECK(summarise(alignment).spread_s == Approx(0.35).margin(0.02));
}

TEST_CASE("each slip gets its verdict, and a trill is no slip") {
  const Piece score = random_score(3, "T");
  Piece performance = played(score, {{0, 66}});
  performance.notes[50].pitch +=
      performance.notes[50].pitch % 12 == 4 || performance.notes[50].pitch % 12 == 11 ? -1 : 1;
  performance.notes.erase(performance.notes.begin() + 100);
  performance.notes.push_back({.onset_s = 50.1, .duration_s = 0.1, .pitch = 30});
  for (int i = 1; i <= 8; ++i)
    performance.notes.push_back({.onset_s = 81.02 + 0.1 * i, .duration_s = 0.1, .pitch = 72 + 2 * (i % 2)});
  corpora::sort_notes(performance);
  const Alignment alignment = align(score, performance);
  CHECK(alignment.count(Verdict::wrong) == 1);
  CHECK(alignment.count(Verdict::missed) == 1);
  CHECK(alignment.count(Verdict::extra) == 1);
  CHECK(alignment.count(Verdict::ornament) == 8);
}

TEST_CASE("a single line finds its part, and another piece is refused") {
  const Piece score = random_score(4);
  const auto only = [](Piece piece, int part) {
    std::erase_if(piece.notes, [&](const Note& note) { return note.part != part; });
    return played(piece, {{0, 66}});
  };
  CHECK(align(score, only(score, 1)).matching.part == 1);
  CHECK_THROWS_WITH(align(score, played(random_score(5), {{0, 66}})), Mentions("not a performance of that score"));
  CHECK_THROWS_WITH(align(score, only(random_score(5), 0)), Mentions("not a performance of that score"));
}

TEST_CASE("tunings go by spelling, with A at 440 Hz") {
  const Note c_sharp{.pitch = 61, .step = 'C', .alter = 1}, d_flat{.pitch = 61, .step = 'D', .alter = -1},
      a{.pitch = 57, .step = 'A'};
  CHECK(Tuning().target(d_flat) == Approx(61));
  CHECK(Tuning(19).target(a) == Approx(57));
  CHECK(Tuning(19).target(d_flat) - Tuning(19).target(c_sharp) == Approx(12.0 / 19));
  const Tuning just = Tuning::from_scala(
      "! just.scl\r\n\r\n 7 notes\r\n!\r\n9/8\r\n5 / 4 third\r\n4/3\r\n701.955\r\n5/3\r\n15/8\r\n2\r\n");
  CHECK(just.target({.pitch = 64, .step = 'E'}) == Approx(69 - 12 * std::log2(4.0 / 3)));
  CHECK(Tuning::from_scala("name\n2\n701.955cents\n2/1octave\n").target({.pitch = 67}) ==
        Tuning::from_scala("name\n2\n701.955\n2/1\n").target({.pitch = 67}));
  CHECK_THROWS_WITH(Tuning::from_scala("name\n2\n3/0\n2/1\n"), Mentions("line 3"));
  CHECK_THROWS_WITH(Tuning::from_scala("name\n3\n3/2\n2/1\n"), Mentions("promises 3"));
}

}  // namespace
}  // namespace musicblast::query
