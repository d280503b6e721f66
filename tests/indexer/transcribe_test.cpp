#include "indexer/transcribe/transcribe.hpp"
#include "tests/indexer/playing.hpp"

#include <fmt/core.h>
#include <cmath>
#include <random>
#include <set>

#include "corpora/abc/reader.hpp"
#include "corpora/musicxml/reader.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/patterns/text.hpp"
#include "corpora/spelling.hpp"
#include "corpora/write.hpp"
#include "indexer/transcribe/notation/ornaments.hpp"
#include "query/compare/mv2h.hpp"
#include "query/compare/warp.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Metre;
using corpora::Quarters;
using corpora::read_abc_fragment;

const std::string waltz =
    "M:3/4\nL:1/8\nQ:1/4=132\nK:Eb\nV:1\n" + repeated("g2 fe dc|B4 G2|A2 Bc de|f6|g2 ab ag|f4 d2|e2 dc BG|e6|", 2) +
    "\nV:2\n" + repeated("E,,2 [G,B,]2 [G,B,]2|E,,2 [G,B,]2 [G,B,]2|A,,2 [A,C]2 [A,C]2|B,,2 [A,D]2 [A,D]2|", 3) +
    "E,,2 [G,B,]2 [G,B,]2|B,,2 [A,D]2 [A,D]2|B,,2 [G,B,]2 [G,B,]2|[E,,E,]6|";

TEST_CASE("A waltz played freely comes back as it was written, given roughly its tempo") {
  const Piece score = read_abc_fragment(waltz);
  const Transcription result = transcribe(played(score), {.rhythm = {.beats_per_minute = 120}});
  CHECK(result.piece.bars.size() == 16);
  CHECK(result.piece.bars[0].metre == Metre{3, 4});
  CHECK(key_name(result.piece.keys.at(0)) == "Eb major");
  CHECK(result.beats.size() == 46);
  for (const Note& note : result.piece.notes) {
    CHECK((note.pitch == 62 || note.staff == (note.pitch < 63 ? 2 : 1)));
    CHECK(note.alter == corpora::key_alter(-3, note.step));
  }
  const query::Mv2h nearness = query::compare(
      score,
      corpora::read_pieces(corpora::write_musicxml(result.piece), corpora::format_of_extension(".musicxml")).pieces[0]);
  CHECK(nearness.aligned);
  CHECK(nearness.total() > 0.9);
}

TEST_CASE("The metre follows the bass and the harmony, and other readings are offered") {
  const Piece performance = played(read_abc_fragment(waltz));
  const Transcription first = transcribe(performance);
  CHECK(first.piece.bars[1].metre.count % 3 == 0);
  REQUIRE(first.readings.size() == 4);
  CHECK(std::ranges::is_sorted(first.readings, std::greater(), &MetreReading::probability));
  for (std::size_t other = 0; other < first.readings.size(); ++other) {
    const Piece piece = transcribe(performance, {.rhythm = {.reading = other}}).piece;
    CHECK(piece.bars[1].metre == first.readings[other].metre);
    CHECK((other == 0) == (piece.bars == first.piece.bars));
  }
  CHECK_THROWS_AS(transcribe(performance, {.rhythm = {.reading = 4}}), UsageError);
}

TEST_CASE("A known piece lends its lengths, staves and spelling, in any key") {
  const Piece score = read_abc_fragment(waltz);
  Piece on_two_staves = score;
  for (Note& note : on_two_staves.notes) {
    note.staff = note.part == 0 || note.pitch > 55 ? 1 : 2;
    note.part = 0;
  }
  Piece performance = played(score);
  for (Note& note : performance.notes) {
    note.duration_s = 0.15;
    note.pitch += 2;
  }
  const corpora::Library library = corpora::read_library(library_text(learnt({on_two_staves})));
  const Piece piece = transcribe(performance, {}, Repertoire(library)).piece;
  const auto written = [](const Piece& of, int semitones, int fifths) {
    std::set<std::tuple<Quarters, int, Quarters, int, int>> notes;
    for (const Note& note : of.notes)
      notes.emplace(note.position, note.pitch + semitones, note.length, note.staff,
                    corpora::Spelling{note.step, note.alter}.fifths() + fifths);
    return notes;
  };
  CHECK(written(piece, 0, 0) == written(on_two_staves, 2, 2));
}

TEST_CASE("What the user gives is kept") {
  const Piece score = starter("Amazing Grace");
  TranscribeOptions options{.rhythm = {.beats_per_minute = 80, .metre = Metre{3, 4}, .upbeat = 1},
                            .key = corpora::Key{{}, 2}};
  const Piece piece = transcribe(played(score), options).piece;
  CHECK(positions(piece) == positions(score));
  CHECK(piece.bars[0].length == 1);
  CHECK(piece.keys.at(0).fifths == 2);

  options.rhythm.shortest = 1;
  for (const Note& note : transcribe(played(score), options).piece.notes) CHECK(note.position.denominator() == 1);
  options.rhythm.upbeat = 3;
  CHECK_THROWS_AS(transcribe(played(score), options), UsageError);
}

TEST_CASE("Tuplets are written only if allowed") {
  const Piece score = read_abc_fragment("Q:1/4=80\n" + repeated("C2 (3DEF GA B2|", 4));
  TranscribeOptions options{.rhythm = {.beats_per_minute = 75, .metre = Metre{}, .upbeat = 0}};
  CHECK(positions(transcribe(played(score), options).piece) == positions(score));
  options.rhythm.tuplets.clear();
  for (const Note& note : transcribe(played(score), options).piece.notes) CHECK(note.position.denominator() % 3 != 0);
}

TEST_CASE("A pinned bar line is a bar line") {
  const Piece performance = played(starter("Ode to Joy"));
  for (const std::size_t note : {1, 5, 22}) {
    const Piece piece = transcribe(performance, {.rhythm = {.bar_lines_s = {performance.notes[note].onset_s}}}).piece;
    CHECK(std::ranges::count(piece.bars, piece.notes[note].position, &corpora::Bar::position) == 1);
  }
}

TEST_CASE("A click carries any rubato, and is left out") {
  const Piece score = starter("Ode to Joy");
  Piece with_click = score;
  for (int beat = 0; beat < 64; ++beat)
    with_click.notes.push_back({.onset_s = beat * 0.5, .duration_s = 0.1, .pitch = 21});
  with_click.notes.erase(with_click.notes.end() - 20);  // a missed one
  const Transcription result =
      transcribe(played(with_click, 0.4), {.rhythm = {.metre = Metre{}, .upbeat = 0}, .click = {.pitch = 21}});
  CHECK(positions(result.piece) == positions(score));
  CHECK(result.reasons.at(3).rule == BarReason::Rule::click);
}

TEST_CASE("A MIDI file that follows its grid keeps it") {
  const Piece score = read_abc_fragment(waltz);
  Piece sequence = tests::piece_of(write_piece(score, corpora::format_of_extension(".mid")));
  const int sloppy = GENERATE(0, 1);
  for (int i = 0; Note & note : sequence.notes) note.position += Quarters(sloppy * (i++ * 7 % 9 - 2), 100);
  CHECK(!is_free_playing(sequence));
  const Piece piece = transcribe(sequence).piece;
  CHECK(positions(piece) == positions(score));
  CHECK(piece.bars.size() == score.bars.size());
}

TEST_CASE("Steady playing at another tempo does not follow a file's idle grid") {
  const auto is_free_at = [](int quarters_per_minute, const std::string& bar) {
    Piece piece = read_abc_fragment(fmt::format("L:1/16\nQ:1/4={}\n", quarters_per_minute) + repeated(bar, 8));
    piece.timing = corpora::Timing::sequenced;
    piece.tempi.clear();
    for (Note& note : piece.notes) note.position = Quarters(std::lround(note.onset_s * 960), 480);
    return is_free_playing(piece);
  };
  for (const int tempo : {72, 80, 90}) CHECK(is_free_at(tempo, "[C,E]FGA BcBA [G,G]FED CDEG|"));
  CHECK(!is_free_at(120, "[C,E]FGA BcBA [G,G]FED CDEG|"));
  CHECK(!is_free_at(120, "[C,E]3F [G,G]3A [C,B]3c [G,G]3E|"));
}

TEST_CASE("Kilian's son clave under a drifting tempo") {
  const Piece score = read_abc_fragment("Q:1/4=140\n" + repeated("C3C3C2|z2C2C4|", 60));
  const Repertoire clave(corpora::read_library("[4/4] 3/2 3/2 1 | r1 1 2"));
  const Transcription result = transcribe(played(score, 0.15, 0.025), {}, clave);
  CHECK(positions(result.piece) == positions(score));
  CHECK(result.reasons.at(5).rule == BarReason::Rule::pattern);
}

TEST_CASE("A passage of the library fixes the rhythm, in any key and through a wrong note") {
  const Piece score = starter("Greensleeves");
  const Repertoire repertoire(learnt({starter("Silent Night"), score}));
  Piece performance = played(score, 0.3, 0.05);
  for (Note& note : performance.notes) note.pitch += 3;
  ++performance.notes[20].pitch;
  const Transcription result = transcribe(performance, {}, repertoire);
  CHECK(positions(result.piece) == positions(score));
  CHECK(result.piece.bars[1].metre == Metre{6, 8});
  CHECK(result.reasons.at(4).origin == "Greensleeves");
  CHECK(transcribe(played(starter("Yankee Doodle")), {}, repertoire).reasons.at(2).rule !=
        BarReason::Rule::known_piece);
}

TEST_CASE("A trill becomes a sign") {
  Piece performance = played(read_abc_fragment(waltz), 0, 0);
  const auto add = [&](double onset_s, int pitch) {
    performance.notes.push_back({.onset_s = onset_s, .duration_s = 0.06, .pitch = pitch});
  };
  std::vector<Note*> long_notes;
  performance.notes.reserve(1000);
  for (Note& note : performance.notes) {
    if (note.duration_s > 0.8 && note.pitch > 63) long_notes.push_back(&note);
  }
  Note& trilled = *long_notes.at(1);
  trilled.duration_s = 0.06;
  for (int i = 1; i < 6; ++i) add(trilled.onset_s + 0.065 * i, trilled.pitch + 2 * (i % 2));

  sort_notes(performance);
  const Transcription result = transcribe(performance, {}, Repertoire(learnt({read_abc_fragment(waltz)})));
  CHECK(std::ranges::count(result.piece.notes, corpora::Ornament::trill, &Note::ornament) == 1);

  CHECK(result.absorbed.size() == 5);
}

TEST_CASE("Quick notes at one place are a mordent, a turn or a grace note") {
  const auto first_written = [](std::initializer_list<int> pitches) {
    std::vector<Note> notes;
    for (const int pitch : pitches)
      notes.push_back(
          {.onset_s = 0.06 * static_cast<double>(notes.size()), .duration_s = 0.05, .length = 1, .pitch = pitch});
    std::vector<Hint> hints(notes.size());
    hints[0].ornamental = 2;
    const std::vector<bool> absorbed = find_ornaments(notes, hints);
    return notes.at(std::ranges::find(absorbed, false) - absorbed.begin());
  };
  CHECK(first_written({72, 71, 72}).ornament == corpora::Ornament::mordent);
  CHECK(first_written({72, 74, 72}).ornament == corpora::Ornament::inverted_mordent);
  CHECK(first_written({74, 72, 71, 72}).ornament == corpora::Ornament::turn);
  CHECK(first_written({74, 72, 71, 72}).pitch == 72);
  CHECK(first_written({74, 72}).grace);
}

TEST_CASE("A grace note before a triplet is not four sixteenths") {
  const auto written = [](const std::vector<double>& onsets_s) {
    std::vector<Note> notes;
    for (int k = 0; const int pitch : {69, 67, 64, 60, 67}) {
      notes.push_back({.onset_s = onsets_s[k], .duration_s = 0.1, .position = corpora::Quarters(k, 4), .pitch = pitch});
      ++k;
    }
    find_graced_triplets(notes, std::vector<Hint>(notes.size()), std::vector{corpora::Bar{.length = 4}});
    return Piece{.notes = notes};
  };
  const Piece graced = written({0, 0.09, 0.3, 0.5, 0.7});
  CHECK(graced.notes[0].grace);
  CHECK(positions(graced) == std::vector<std::string>{"0", "0", "1/3", "2/3", "1"});
  CHECK(positions(written({0, 0.16, 0.34, 0.52, 0.7})) == std::vector<std::string>{"0", "1/4", "1/2", "3/4", "1"});
}

TEST_CASE("The key changes with a long section, and leading notes are sharps") {
  const Piece score = read_abc_fragment("K:Dm\n" + repeated("DEFG A2^c2|dcBA G2^C2|D2FA d4|", 12) + "[K:B]" +
                                        repeated("BAGF EDCB,|FGAB c2A2|B2FD B,4|", 12));
  const Piece piece = transcribe(played(score)).piece;
  REQUIRE(piece.keys.size() == 2);
  CHECK(key_name(piece.keys[0]) == "D minor");
  CHECK(key_name(piece.keys[1]) == "B major");
  CHECK(piece.notes[5].step == 'C');
}

TEST_CASE("A lasting change of loudness is marked") {
  Piece performance = played(read_abc_fragment(waltz));
  for (Note& note : performance.notes) note.velocity = note.onset_s < 12.5 ? 48 : 86;
  const Piece piece = transcribe(performance).piece;
  REQUIRE(piece.dynamics.size() == 2);
  CHECK(piece.dynamics[0].mark + piece.dynamics[1].mark == "pf");
}

TEST_CASE("Short notes get dots, and notes that overlap get a slur") {
  Piece performance = played(read_abc_fragment("L:1/4\nQ:1/4=110\nCDEF|GABc|cBAG|FEDC|"), 0, 0);
  for (std::size_t i = 4; i < 8; ++i) performance.notes[i].duration_s *= 0.3;
  for (std::size_t i = 8; i < 12; ++i) performance.notes[i].duration_s *= 1.12;
  const Piece piece =
      transcribe(performance, {.rhythm = {.beats_per_minute = 103, .metre = Metre{}, .upbeat = 0}}).piece;
  std::string marks;
  for (const Note& note : piece.notes) marks += note.staccato ? '.' : note.slur_start ? '(' : note.slur_end ? ')' : '-';
  CHECK(marks == "----....(---)---");
}

TEST_CASE("Any notes at all give a score that can be written") {
  std::mt19937 random(GENERATE(1, 2, 3, 4, 5, 6));
  for (const int count : {1, 2, 3, 40}) {
    Piece piece{.parts = {Part{}}};
    for (double now_s = 0; std::ssize(piece.notes) < count;
         now_s += std::array{0.0, 0.01, 0.05, 0.3, 0.7, 90.0}[random() % 6]) {
      piece.notes.push_back({.onset_s = now_s,
                             .duration_s = static_cast<double>(random() % 4) / 2,
                             .pitch = 12 + static_cast<int>(random() % 116)});
    }
    sort_notes(piece);
    const Transcription result = transcribe(piece);
    CHECK(result.piece.notes.size() + result.absorbed.size() == piece.notes.size());
    CHECK(tests::piece_of(write_piece(result.piece, corpora::format_of_extension(".musicxml"))).notes.size() ==
          result.piece.notes.size());
  }
}

TEST_CASE("MV2H charges each mistake once") {
  const auto against = [](const std::string& other) {
    return query::compare(read_abc_fragment("[K:G]G2A2B2c2|d2e2f2g2|"), read_abc_fragment(other));
  };
  CHECK(against("[K:G]G2A2B2c2|d2e2f2g2|").total() == 1);
  CHECK(against("[K:G][Q:1/4=50]G2A2B2c2|d2e2f2g2|").total() == 1);
  CHECK(against("[K:G]G2A2B2c2|d2e2f2a2|").multi_pitch == Approx(7.0 / 8));
  CHECK(against("[K:G]G2A2B2c2|d2e2f2a2|").total() == Approx(1 - 1.0 / 40));
  CHECK(against("[K:G]GzA2B2c2|d2e2f2g2|").value == Approx(7.5 / 8));
  CHECK(against("[K:D]G2A2B2=c2|d2e2f2g2|").harmony == 0.5);
  CHECK(against("[K:C]G2A2B2c2|d2e2^f2g2|").harmony == 0.5);
  CHECK(*against("[K:G]G2|A2B2c2d2|e2f2g2").metre == Approx(2.0 * 24 / (26 + 25)));
  CHECK(*against("K:G\nV:1\nG2A2B2c2|\nV:2\nz8|d2e2f2g2|").voice == Approx(6.0 / 7));
}

TEST_CASE("MV2H has McLeod's tolerances and links") {
  const auto compare = [](const std::string& truth, const std::string& other) {
    return query::compare(read_abc_fragment(truth), read_abc_fragment(other));
  };
  const std::string sixteenths = "[L:1/32][Q:1/4=120]C2D2E2F2 G2A2B2c2";
  CHECK(compare(sixteenths, "[L:1/32][Q:1/4=120]CzDzEzFz GzAzBzcz").value == 1);
  CHECK(compare(sixteenths, "[L:1/32][Q:1/4=40]CzDzEzFz GzAzBzcz").value == Approx(0.5));
  // G and B are both linked to d, and count half each. One of the three links that follow them is broken.
  CHECK(*compare("K:G\n[G2B2]d2e2f2|g2", "K:G\nV:1\n[G2B2]d2e2z2|\nV:2\nz6f2|g2").voice == Approx(3.0 / 4));
}

TEST_CASE("a long piece is put on the time axis of a version that lacks a passage") {
  std::mt19937 chance(1);
  std::vector<Note> whole;
  std::vector<Note> cut;
  for (int k = 0; k < 9000; ++k) {
    whole.push_back({.onset_s = 0.25 * k, .pitch = 30 + static_cast<int>(chance() % 60)});
    if (k < 100 || k >= 1600) cut.push_back({.onset_s = static_cast<double>(cut.size()), .pitch = whole.back().pitch});
  }
  const query::Warp warp(whole, cut);
  CHECK(warp(0.25 * 5000) == Approx(3500));
  CHECK(warp(0.25 * 8999) == Approx(7499));
  CHECK(warp(0.25 * 1800) == Approx(300));
}

}  // namespace
}  // namespace musicblast::indexer
