// Small files that stand for too much.
#include "corpora/zip/archive.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::piece_of;
using tests::reading_of;
using tests::warnings_of;

std::string times(std::size_t count, const std::string& text) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

TEST_CASE("The tally stops admitting pieces before it refuses the file") {
  Tally tally(1'000'000);
  CHECK(tally.admits(1'000'000, 500'000));
  CHECK_FALSE(tally.admits(1'000'000, 0));
  CHECK_FALSE(tally.admits(16'000'000, 0));
  CHECK_THROWS_WITH(tally.admits(1, 0), Mentions("a file of its size"));
  CHECK_THROWS_WITH(Tally().admits(0, 50'000'001), Mentions("50,000,000"));
}

TEST_CASE("The notes of all the pieces of a file count together") {
  const std::string tune = "X:1\nP:(A999)99\nK:C\nP:A\nCDEFGABc|\n\n";  // 791,208 notes
  CHECK_THROWS_WITH(piece_of(times(3, tune)), Mentions("a file of its size"));
  CHECK_THROWS_WITH(piece_of("title,abc\n" + times(3, "a,\"" + tune + "\"\n")), Mentions("a file of its size"));
  CHECK_THROWS_WITH(piece_of(make_zip(std::to_array<ZipEntry>({{"a.abc", tune}, {"b.abc", tune}, {"c.abc", tune}}))),
                    Mentions("a file of its size"));
  const Reading within = reading_of(times(3, tune) + times(30'000, "%"));
  REQUIRE(within.pieces.size() == 3);
  CHECK(within.pieces.back().notes.size() == 791'208);
}

TEST_CASE("So do the bars of rests, in every piece and voice") {
  CHECK_THROWS_WITH(piece_of(times(3, "%G-2 =999999/C\n")), Mentions("a file of its size"));
  CHECK_THROWS_WITH(piece_of("X:1\nK:C\n[V:1]Z999999|C[V:2]Z999999|C[V:3]Z999999|C[V:4]C"), Mentions("2,000,000"));
  CHECK_THROWS_WITH(piece_of(times(4, "X:1\nP:(A9999)9999\nK:C\nC\n\n") + "X:2\nK:C\nC"),
                    Mentions("several of its pieces"));
}

TEST_CASE("A rest that is cut short gets a warning") {
  const std::string text = GENERATE(
      "%G-2 =1000001/C", "X:1\nK:C\nz1000001 C", "**kern\n1%1000001r\n4c\n",
      "<mei><music><body><score><measure><staff><layer><multiRest num='1000001'/></layer></staff></measure><measure>"
      "<staff><layer><note pname='c'/></layer></staff></measure></score></body></music></mei>");
  CHECK_THAT(warnings_of(text), Mentions("cut a rest"));
}

TEST_CASE("The cells of a table are counted before they are made") {
  const std::string million(1'000'000, ',');
  CHECK_THROWS_WITH(piece_of("title,abc\na,C" + times(9, million)), Mentions("8,000,000 cells"));
  CHECK_THROWS_WITH(piece_of("title,abc\na,C" + times(60, million)), Mentions("50,000,000 cells"));
}

TEST_CASE("A chant or a song may be too long") {
  CHECK_THROWS_WITH(piece_of("1---" + std::string(2'000'001, 'g')), Mentions("2,000,000"));
  CHECK_THROWS_WITH(piece_of("%%\n(c4) a(" + std::string(2'000'001, 'g') + ")"), Mentions("2,000,000"));
  CHECK_THROWS_WITH(piece_of("#BPM:100\n" + times(2'000'001, ": 0 1 0\n")), Mentions("2,000,000"));
}

}  // namespace
}  // namespace musicblast::corpora
