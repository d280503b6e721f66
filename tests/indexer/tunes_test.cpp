#include "corpora/patterns/text.hpp"
#include "corpora/spelling.hpp"
#include "indexer/patterns/digest.hpp"
#include "indexer/transcribe/transcribe.hpp"
#include "indexer/transcribe/tune/binclasses.hpp"
#include "tests/catch.hpp"
#include "tests/indexer/playing.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Pattern;
using corpora::read_abc_fragment;

/// The score as a recording of it would be heard: each pitch off by `cents_at` its index.
Piece heard(
    const Piece& score, const std::function<float(int)>& cents_at = [](int) { return 0.0F; }) {
  Piece piece = played(score, 0.03);
  piece.recording = true;
  for (int index = 0; Note & note : piece.notes) {
    const float exact = static_cast<float>(note.pitch) + cents_at(index++) / 100;
    note.pitch = static_cast<int>(std::lround(exact));
    note.cents = 100 * (exact - static_cast<float>(note.pitch));
  }
  return piece;
}

std::vector<int> intervals(const Piece& piece) {
  std::vector<int> all;
  for (std::size_t i = 1; i < piece.notes.size(); ++i) all.push_back(piece.notes[i].pitch - piece.notes[i - 1].pitch);
  return all;
}

Pattern& pattern_with(corpora::Library& library, const std::string& music) {
  const auto found = std::ranges::find(library, music, [](const Pattern& pattern) { return music_text(pattern.bars); });
  INFO(music);
  REQUIRE(found != library.end());
  return *found;
}

TEST_CASE("Learning counts bars and what follows them, and keeps decisions") {
  const Piece tune = read_abc_fragment("M:2/4\nL:1/8\nK:C\n" + repeated("C2D2|EFGA/B/|", 5));
  corpora::Library library = learnt({tune, tune});
  Pattern& quarters = pattern_with(library, "[2/4] 1 1");
  CHECK(quarters.count == 10);
  CHECK(quarters.pieces == 2);
  CHECK(quarters.successors ==
        std::vector<Pattern::Successor>{{pattern_with(library, "[2/4] 1/2 1/2 1/2 1/4 1/4").id, 10}});

  quarters.status = Pattern::Status::rejected;
  quarters.decided = true;
  library = learnt({tune}, merged(library, corpora::read_library("[5/8] 1 3/2")));
  CHECK(pattern_with(library, "[2/4] 1 1").status == Pattern::Status::rejected);
  CHECK(pattern_with(library, "[2/4] 1 1").count == 5);
  CHECK(pattern_with(library, "[5/8] 1 3/2").pieces == 0);
}

TEST_CASE("Figures cluster across pieces, keys and ways of writing the metre, through a changed note") {
  const auto tune = [](const std::string& title, const std::string& abc) {
    Piece piece = read_abc_fragment(abc);
    piece.title = title;
    return piece;
  };
  corpora::Library library =
      learnt({tune("One", "M:4/4\nL:1/8\nK:D\nDFAF dAFA|"), tune("Two", "M:4/4\nL:1/8\nK:G\nGBdB gdBd|"),
              tune("Three", "M:2/4\nL:1/16\nK:D\nDFAG dAFA|"), tune("Other", "M:4/4\nL:1/8\nK:D\nDEFG ABcd|")});
  std::erase_if(library, [](const Pattern& pattern) { return pattern.kind != Pattern::Kind::melody; });
  REQUIRE(library.size() == 1);
  const Pattern& figure = library[0];
  CHECK(music_text(figure.bars) == "[4/4] C5:1/2 E5:1/2 G5:1/2 E5:1/2 C6:1/2 G5:1/2 E5:1/2 G5:1/2");
  CHECK(figure.pieces == 3);
  CHECK(figure.spread_percent == 33);
  CHECK(figure.key_fifths == 0);
  CHECK(figure.log10_evalue < -2);
  CHECK(figure.occurrences.back() == Pattern::Occurrence{"Three", "", 1});
  CHECK(corpora::read_library(library_text(library)) == library);
}

TEST_CASE("Bars that a sequencer made up teach nothing") {
  Learner learner;
  CHECK(!learner.add(read_abc_fragment("M:1/4\nL:1/8\nK:C\n" + repeated("CD|EF|", 12))));
  const corpora::Library off_the_bar =
      learnt({read_abc_fragment("M:4/4\nL:1/4\nK:C\nzC2D-|" + repeated("DE2F-|FC2D-|", 6))});
  CHECK(std::ranges::count(off_the_bar, Pattern::Kind::piece, &Pattern::kind) == std::ssize(off_the_bar));
}

TEST_CASE("A figure that learning accepted moves the bar lines, and rejecting it moves them back") {
  const Piece jig = read_abc_fragment("M:6/8\nL:1/8\nQ:3/8=110\nK:D\n" + repeated("DAF dEB|", 6));
  Piece performance = played(jig, 0.02, 0.005);
  performance.notes.erase(performance.notes.begin());  // so that only the figure tells where the bars start
  const auto bars = [&](const corpora::Library& library) {
    const Piece piece = transcribe(performance, {}, Repertoire(library, false)).piece;
    return piece.bars[0].metre.text() + " after " + piece.bars[0].length.text();
  };
  Learner learner({.rhythms = false, .passages = false});
  learner.add(jig);
  Warnings warnings;
  corpora::Library library = learner.finish(warnings);
  const std::string without = bars({});
  CHECK(bars(library) == "6/8 after 5/2");
  CHECK(without != bars(library));
  for (Pattern& pattern : library) pattern.status = Pattern::Status::rejected;
  CHECK(bars(library) == without);
}

TEST_CASE("A known tune keeps a clearly different note, and settles a doubtful one") {
  const Piece score = starter("Greensleeves");
  const Repertoire repertoire(learnt({score, starter("Silent Night")}));
  const Transcription result = transcribe(
      heard(score, [](int index) { return index == 12   ? 200.0F
                                          : index == 22 ? 53.0F
                                                        : 0.0F; }), {}, repertoire);
  Piece expected = score;
  expected.notes[12].pitch += 2;
  CHECK(intervals(result.piece) == intervals(expected));
  CHECK(positions(result.piece) == positions(score));
  CHECK(result.reasons.at(3).origin == "Greensleeves");
}

TEST_CASE("A singer's drift and scoops are not written, and the key has few signs") {
  const Piece score = starter("Ode to Joy");
  Piece hum = heard(score, [](int index) {
    return 160 - 2.0F * static_cast<float>(index) + static_cast<float>(index * 7 % 5 - 2) * 9;
  });
  hum.parts[0].name = "Voice";
  for (const std::size_t index : {30, 16, 4}) {
    Note scoop = hum.notes[index];
    scoop.duration_s = 0.08;
    scoop.pitch -= 2;
    hum.notes[index].onset_s += scoop.duration_s;
    hum.notes[index].duration_s -= scoop.duration_s;
    hum.notes.insert(hum.notes.begin() + static_cast<std::ptrdiff_t>(index), scoop);
  }
  const Piece piece = transcribe(hum).piece;
  CHECK(intervals(piece) == intervals(score));
  CHECK(std::abs(piece.keys.at(0).fifths) <= 3);
  for (const Note& note : piece.notes) CHECK(note.alter == corpora::key_alter(piece.keys[0].fifths, note.step));
}

TEST_CASE("A swung reel is written in even notes") {
  Piece swung = heard(
      read_abc_fragment("M:4/4\nL:1/8\nQ:1/4=190\nK:D\n" + repeated("d2fd Adfa|gfed cABc|d2fd Adfa|gece d2A2|", 2)));
  const Piece even = swung;
  for (std::size_t i = 1; i + 1 < swung.notes.size(); ++i) {
    const double beats = (even.notes[i].onset_s - even.notes[0].onset_s) / (1.07 * 60 / 190);
    if (std::abs(beats - std::round(beats)) > 0.25) swung.notes[i].onset_s += 0.035;
  }
  const Piece piece = transcribe(swung).piece;
  REQUIRE(piece.notes.size() == even.notes.size());
  for (const Note& note : piece.notes) CHECK(note.position.denominator() <= 2);
  CHECK(piece.bars.size() == 8);
}

TEST_CASE("A band's dance tune becomes a lead sheet, and the same notes on a piano keep their left hand") {
  Piece band = heard(
      read_abc_fragment("M:4/4\nL:1/8\nQ:1/4=190\nK:D\n" + repeated("d2fd Adfa|gfed cABc|d2fd Adfa|gece d2A2|", 2)));
  const std::size_t tune_notes = band.notes.size();
  for (std::size_t i = 0; i < tune_notes; ++i) {
    band.notes[i].voice = 1;
    Note below = band.notes[i];
    below.voice = 2;
    below.pitch -= 24;
    band.notes.push_back(below);
  }
  sort_notes(band);
  CHECK(transcribe(band).piece.notes.size() == 2 * tune_notes);
  band.sustained = true;
  const Transcription sheet = transcribe(band);
  CHECK(sheet.piece.notes.size() == tune_notes);
  CHECK(sheet.left_out == tune_notes);
}

TEST_CASE("A part that is played twice gets repeat signs and two endings, and plays back as it was played") {
  const std::string opening = "DFA dAF|GBd gdB|FAd fed|cBA GFE|DFA dAF|GBd gdB|Adf edc|";
  const Piece score = read_abc_fragment("M:6/8\nL:1/8\nQ:3/8=110\nK:D\n" + opening + "d3 d2A|" + opening + "d3 d3|");
  TranscribeOptions options{.rhythm = {.metre = corpora::Metre{6, 8}, .upbeat = 0}};
  const corpora::Format& abc = corpora::format_of_extension(".abc");
  const std::string sheet = write_score(transcribe(played(score, 0.02), options), abc);
  INFO(sheet);
  CHECK(sheet.find(":|") != std::string::npos);
  const Piece again = corpora::read_abc(sheet).pieces.at(0);
  CHECK(again.written_bars.size() == 9);
  CHECK(positions(again) == positions(score));
  CHECK(intervals(again) == intervals(score));
  options.repeat_signs = false;
  CHECK(write_score(transcribe(played(score, 0.02), options), abc).find(":|") == std::string::npos);
}

TEST_CASE("A binclass that has been chosen attracts more") {
  Binclasses classes;
  const float between = std::log(1.25F);
  const float before = classes.closeness(12, between, 18);
  for (int i = 0; i < 10; ++i) classes.choose(12, 18);
  CHECK(classes.closeness(12, between, 18) > before);
  CHECK(classes.closeness(12, between, 18) > classes.closeness(12, between, 12));
}

TEST_CASE("A digest reads back, and a damaged one is refused") {
  const corpora::Library library = learnt({starter("Greensleeves"), starter("Ode to Joy")});
  std::string digest = digest_of(FigureIndex::of(library));
  CHECK(digest_of(figures_in(digest).value()) == digest);
  CHECK(top_lines_in(digest_of(top_lines_of(library))).value().size() == 2);
  digest[digest.size() / 2] ^= 1;
  CHECK(!figures_in(digest));
  CHECK(!top_lines_in(""));
}

}  // namespace
}  // namespace musicblast::indexer
