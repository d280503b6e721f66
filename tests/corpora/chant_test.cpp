#include "corpora/typed.hpp"
#include "corpora/typed_form.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::fields_of;
using tests::piece_of;
using tests::pitches;
using tests::reading_of;
using tests::rhythm;
using tests::seed;
using tests::warnings_of;

TEST_CASE("Volpiano: the whole range, liquescents and the bass clef") {
  CHECK(pitches(piece_of("1---89abcdefghjklmnopqrs")) == "F3 G3 A3 B3 C4 D4 E4 F4 G4 A4 B4 C5 D5 E5 F5 G5 A5 B5 C6 D6");
  CHECK(rhythm(piece_of("1---gH7--)---4")) == "G4@0:1 A4@1:1 G3@2:1");
  CHECK(pitches(piece_of("2---e--l")) == "G2 F3");
}

TEST_CASE("Volpiano: a flat holds for its own note, until a natural or a bar line") {
  CHECK(pitches(piece_of("1---ij---jb--Ij--ij---3---j-we-xm")) == "Bb4 Bb4 B3 B4 Bb4 B4 Eb4 Eb5");
}

TEST_CASE("Volpiano: gaps and other lines are named") {
  const std::string text = seed("volpiano/chants.volpiano");
  CHECK(reading_of(text).pieces.size() == 2);
  CHECK_THAT(warnings_of(text), Mentions("line 1: the source lacks") && Mentions("line 2: skipped"));
}

TEST_CASE("Volpiano may be typed, and is told from notes and degrees") {
  for (const char* text : {"1---d---fg--h", "1-d-f-g", "1—d–f–g", "g--hk---kj", "fghjk"})
    CHECK(form_of_typed(text) == TypedForm::volpiano);
  for (const char* text : {"1-2-b3-5", "1-b3-b7-b6", "c--d--e", "do--re--mi", "gabc", "fa-sol-la", "cdefgah"})
    CHECK(form_of_typed(text) != TypedForm::volpiano);
  const TypedNotes typed = read_typed_volpiano("1---d--ij");
  CHECK(pitches(typed.piece) == "D4 Bb4");
  CHECK((typed.has_octaves && !typed.has_durations));
}

TEST_CASE("A table of chants gives the words and the mode") {
  const Piece piece =
      piece_of("incipit,cantus_id,mode,siglum,full_text,volpiano\nLux,007,8,CH-E 611,Lux nova,1---g--hk\n");
  CHECK(piece.title == "Lux");
  CHECK(piece.unmeasured);
  CHECK(fields_of(piece) == "remark=mode: 8; key=G mixolydian; number=007; book=CH-E 611; lyrics=Lux nova; ");
  CHECK(pitches(piece_of(R"json([{"incipit": "Lux", "gabc": "(c4) Lux(dg)"}])json")) == "D4 G4");
}

Piece gabc(const std::string& body) { return piece_of("name: Test;\n%%\n" + body); }

TEST_CASE("GABC: clefs") {
  CHECK(pitches(gabc("(c4) a(j) (c3) a(h) (f3) a(h) (z0::c2) a(f)")) == "C5 C5 F4 C5");
  CHECK(pitches(gabc("(cb3) a(g) a(gyg) a(g)")) == "Bb4 B4 Bb4");
}

TEST_CASE("GABC is told from ABC that opens with a slur") {
  CHECK(detect_format("X:1\nK:C\n%%\n(c2 d)", "").name == "ABC");
}

TEST_CASE("GABC: an accidental ends with its word or at a bar line") {
  CHECK(pitches(gabc("(c4) a(ixi)b(i) c(i) d(ixi,i) e(f#f)")) == "Bb4 Bb4 B4 Bb4 B4 F#4");
}

TEST_CASE("GABC: shapes, guides and markup give no notes of their own") {
  CHECK(pitches(gabc("(c4) a(gvv/hsss!GFw~ e+Z[ocb:1{]d._0)")) == "G4 G4 A4 A4 A4 G4 F4 D4");
  const Piece piece = piece_of(seed("gabc/antiphon.gabc"));
  CHECK(piece.title == "Lux nova");
  CHECK(fields_of(piece) == "remark=mode: VIII; key=G mixolydian; type=Antiphona; lyrics=Lux caeli venit. a(; ");
  CHECK_THAT(warnings_of(seed("gabc/antiphon.gabc")), Mentions("braces"));
}

}  // namespace
}  // namespace musicblast::corpora
