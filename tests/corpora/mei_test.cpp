#include <fmt/core.h>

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

TEST_CASE("MEI: keys, ties, tuplets, variants, endings and a transposing staff") {
  const Piece piece = piece_of(seed("mei/duet.mei"));
  CHECK(
      rhythm(piece) ==
      "F#4@0:1/3 F4@1/3:1/3 F4@2/3:1/3 C#5@1:2 G4@3:1 B4@3:1 F#4@4:1/3 F4@13/3:1/3 F4@14/3:1/3 C#5@5:1 A4@6:2 Bb3@6:2");
  CHECK(fields_of(piece) == "lyrics=Morning; ");
}

Piece mei_in_g(const std::string& section) {
  return piece_of(R"(<mei><music><body><mdiv><score><scoreDef key.sig="1s"/><section>)" + section +
                  "</section></score></mdiv></body></music></mei>");
}

std::string mei_bar(const std::string& notes) {
  return "<measure><staff><layer>" + notes + "</layer></staff></measure>";
}

TEST_CASE("MEI: an expansion gives the order") {
  const std::string sections = R"(<section xml:id="a">)" + mei_bar(R"(<note pname="c"/>)") +
                               R"(</section><section xml:id="b">)" + mei_bar(R"(<note pname="d"/>)") + "</section>";
  CHECK(pitches(mei_in_g(R"(<expansion plist="#a #a #a #b"/>)" + sections)) == "C4 C4 C4 D4");
  CHECK(pitches(mei_in_g(R"(<expansion plist="#a #a #a"/>)" + sections)) == "C4 D4");
}

TEST_CASE("MEI: an octave line moves the notes that do not say how they sound") {
  const std::string end = GENERATE(R"(endid="#z")", R"(tstamp2="0m+3")");
  CHECK(pitches(mei_in_g(
            R"(<measure><staff><layer><note pname="c"/><note pname="d" oct.ges="5"/><note xml:id="z" pname="e"/>)"
            R"(<note pname="g"/></layer></staff><octave tstamp="1" dis="8" )" +
            end + "/></measure>")) == "C5 D5 E5 G4");
}

TEST_CASE("MEI: the signature alters a bare note only where the file does not state how notes sound") {
  const std::string bare = R"(<note pname="f"/>)";
  std::string stated;
  for (int k = 0; k < 5; ++k) stated += R"(<note pname="f" accid.ges="s"/>)";
  CHECK(pitches(mei_in_g(mei_bar(bare + bare))) == "F#4 F#4");
  CHECK(pitches(mei_in_g(mei_bar(stated + bare))) == "F#4 F#4 F#4 F#4 F#4 F4");
}

/// A score in 2/4 with these attributes on its <scoreDef>.
std::string mei_score(const std::string& section, const std::string& definition = "", const std::string& staves = "") {
  return fmt::format(
      R"(<mei><music><body><mdiv><score><scoreDef meter.count="2" meter.unit="4" {}><staffGrp>{}</staffGrp>)"
      "</scoreDef><section>{}</section></score></mdiv></body></music></mei>",
      definition, staves, section);
}

/// "c8" is an eighth, "c" has no length, and "c8 tie='i'" has further attributes.
std::string mei_notes(std::initializer_list<std::string> notes) {
  std::string text;
  for (const std::string& each : notes) {
    const std::size_t end = std::min(each.find(' '), each.size());
    const std::string length = end > 1 ? fmt::format("dur='{}'", each.substr(1, end - 1)) : "";
    text += fmt::format("<note pname='{}' {}{}/>", each[0], length, each.substr(end));
  }
  return text;
}

std::string with_controls(const std::string& notes, const std::string& controls) {
  return "<measure><staff n='1'><layer>" + notes + "</layer></staff>" + controls + "</measure>";
}

std::string mei_rhythm(const std::string& section) { return rhythm(piece_of(mei_score(section))); }

TEST_CASE("MEI: a copy has the notes, ties and tuplets of its original") {
  const std::string original = "<measure xml:id='m'><staff><layer xml:id='l'>" +
                               mei_notes({"c8 xml:id='a'", "d8 xml:id='b'", "d8 xml:id='c'", "e4"}) +
                               "</layer></staff><tupletSpan startid='#a' endid='#c' num='3' numbase='2'/><tie "
                               "startid='#b' endid='#c'/></measure>";
  const std::string once = "C4@0:1/3 D4@1/3:2/3 E4@1:1";
  CHECK(mei_rhythm(original + "<measure copyof='#m'/>") == once + " C4@2:1/3 D4@7/3:2/3 E4@3:1");
  CHECK(mei_rhythm(original + "<measure><staff><layer copyof='#l'/></staff></measure>") ==
        once + " C4@2:1/3 D4@7/3:2/3 E4@3:1");
  CHECK(mei_rhythm(mei_bar("<note copyof='#x' oct='5'/><note xml:id='x' copyof='#y'/>" +
                           mei_notes({"g8 oct='4' xml:id='y'"}))) == "G5@0:1/2 G4@1/2:1/2 G4@1:1/2");
  CHECK_THAT(warnings_of(mei_score(mei_bar(mei_notes({"c4"}) + "<beam copyof='#lost'/>"))),
             Mentions("not in the file"));
  CHECK_THAT(warnings_of(mei_score(mei_bar("<beam xml:id='b'>" + mei_notes({"c4"}) + "<beam copyof='#b'/></beam>"))),
             Mentions("holds that copy"));
}

TEST_CASE("MEI: copies of copies are bounded") {
  std::string beams = "<beam xml:id='b0'>" + mei_notes({"c4"}) + "</beam>";
  for (int n = 0; n < 40; ++n)
    beams += fmt::format("<beam xml:id='b{1}'><beam copyof='#b{0}'/><beam copyof='#b{0}'/></beam>", n, n + 1);
  CHECK_THROWS_WITH(piece_of(mei_score(mei_bar(beams))), Mentions("are copies"));
}

TEST_CASE("MEI: the main reading is taken, and the others are named") {
  const std::string markup =
      GENERATE("<app><rdg>{1}</rdg><lem>{0}</lem></app>", "<app><rdgGrp><rdg>{0}</rdg></rdgGrp><rdg>{1}</rdg></app>",
               "<choice><abbr>{1}</abbr><expan>{0}</expan></choice>", "<subst><del>{1}</del><add>{0}</add></subst>",
               "<restore><del><abbr>{0}</abbr></del></restore><del>{1}</del>");
  const std::string text = mei_score(mei_bar(fmt::format(fmt::runtime(markup), mei_notes({"c4"}), mei_notes({"g4"}))));
  CHECK(pitches(piece_of(text)) == "C4");
  CHECK_THAT(warnings_of(text), Mentions("left out"));
}

TEST_CASE("MEI: an ossia of a layer or of a bar") {
  const std::string main = mei_notes({"c2"});
  const std::string other = mei_notes({"g2"});
  CHECK(mei_rhythm("<measure><staff><ossia><oLayer>" + other + "</oLayer><layer>" + main +
                   "</layer></ossia></staff></measure>") == "C4@0:2");
  CHECK(mei_rhythm("<ossia>" + mei_bar(main) + mei_bar(other) + "</ossia>") == "C4@0:2");
}

TEST_CASE("MEI: every form of tie") {
  const std::string first = mei_notes({"c4", "f4 accid='s' xml:id='a'"});
  const std::string second = mei_notes({"f4 xml:id='b'", "f4"});
  const std::string section = GENERATE_COPY(
      with_controls(first, "<tie startid='#a'/>") + mei_bar(second),
      mei_bar(first) + with_controls(second, "<tie endid='#b'/>"),
      with_controls(first, "<tie staff='1' tstamp='2' tstamp2='1m+1'/>") + mei_bar(second),
      mei_bar(first) + mei_bar(mei_notes({"f4 tie='t'", "f4"})),
      with_controls(mei_notes({"c4"}) + "<chord xml:id='x' dur='4'>" + mei_notes({"f accid='s'"}) + "</chord>",
                    "<tie startid='#x' endid='#b'/>") +
          mei_bar(second));
  CHECK(mei_rhythm(section) == "C4@0:1 F#4@1:2 F4@3:1");
}

TEST_CASE("MEI: every form of tuplet") {
  const std::string notes = mei_notes({"c8 xml:id='a'", "d8 xml:id='b'", "e8 xml:id='c'", "f4"});
  const std::string section =
      GENERATE_COPY(with_controls(notes, "<tupletSpan startid='#a' endid='#c' num='3' numbase='8'/>"),
                    with_controls(notes, "<tupletSpan plist='#a #b #c' num='3'/>"),
                    with_controls(notes, "<tupletSpan startid='#a' num='3' numbase='2'/>"),
                    with_controls(notes, "<tupletSpan staff='1' tstamp='1' tstamp2='0m+1.667' num='3' numbase='2'/>"),
                    with_controls("<tuplet num='3' numbase='2'>" + mei_notes({"c8 xml:id='a'", "d8", "e8 xml:id='c'"}) +
                                      "</tuplet>" + mei_notes({"f4"}),
                                  "<tupletSpan startid='#a' endid='#c' num='3' numbase='2'/>"),
                    mei_bar(mei_notes({"c8 tuplet='i1'", "d8", "e8 tuplet='t1'", "f4"})));
  CHECK(mei_rhythm(section) == "C4@0:1/3 D4@1/3:1/3 E4@2/3:1/3 F4@1:1");
}

TEST_CASE("MEI: a tuplet across a bar line, and one that is its whole bar") {
  CHECK(mei_rhythm(with_controls(mei_notes({"c4", "d4 xml:id='a'"}), "<tupletSpan startid='#a' endid='#b' num='3'/>") +
                   with_controls(mei_notes({"e2 xml:id='b'", "f4"}), "")) == "C4@0:1 D4@1:2/3 E4@5/3:4/3 F4@3:1");
  CHECK(mei_rhythm("<scoreDef meter.count='5' meter.unit='8'/>" +
                   mei_bar(mei_notes({"c4 tuplet='i1'", "d4 tuplet='t1'"}))) == "C4@0:5/4 D4@5/4:5/4");
}

TEST_CASE("MEI: signs that repeat bars") {
  const std::string two = mei_bar(mei_notes({"c2"})) + mei_bar(mei_notes({"d2"}));
  const std::string sign =
      GENERATE(mei_bar("<mRpt2/>"), mei_bar("<mRpt2/>") + mei_bar("<mSpace/>"), mei_bar("<multiRpt num='2'/>"));
  CHECK(mei_rhythm(two + sign + mei_bar("<mRpt/>")) == "C4@0:2 D4@2:2 C4@4:2 D4@6:2 D4@8:2");
}

TEST_CASE("MEI: what a note or a space leaves open") {
  CHECK(mei_rhythm(mei_bar("<space/>" + mei_notes({"c8 oct='5'", "d"}))) == "C5@1:1/2 D5@3/2:1/2");
  CHECK(mei_rhythm(mei_bar("<note loc='0' dur='4'/><note pnum='61' dur='4'/>")) == "E4@0:1 C#4@1:1");
  CHECK(mei_rhythm(mei_bar("<chord>" + mei_notes({"c2", "e4"}) + "</chord>" + mei_notes({"g4"}))) ==
        "C4@0:2 E4@0:1 G4@1:1");
  CHECK(rhythm(piece_of(mei_score(mei_bar(mei_notes({"c"})), "dur.default='8' oct.default='5'",
                                  "<staffDef n='1' dur.default='2'><layerDef n='1' oct.default='3'/></staffDef>"))) ==
        "C3@0:2");
  CHECK_THAT(warnings_of(mei_score(mei_bar("<space/>" + mei_notes({"c8"}) + "<space/>"))), Mentions("several spaces"));
}

TEST_CASE("MEI: a space at the end of a layer does not lengthen its bar") {
  CHECK(mei_rhythm(mei_bar(mei_notes({"c4"}) + "<space dur='1'/>") + mei_bar(mei_notes({"d2"}))) == "C4@0:1 D4@2:2");
}

TEST_CASE("MEI: an accidental holds for the later notes of every layer") {
  CHECK(pitches(piece_of(mei_score("<measure><staff><layer>" + mei_notes({"c4", "f4"}) + "</layer><layer>" +
                                   mei_notes({"f4 accid='s'"}) + "</layer></staff></measure>"))) == "C4 F#4 F#4");
}

TEST_CASE("MEI: a transposing staff follows a change of the concert key") {
  const std::string bar = mei_bar(mei_notes({"f4", "c4"}));
  CHECK(pitches(piece_of(mei_score(bar + "<scoreDef keysig='0'/>" + bar, "keysig='2f'",
                                   "<staffDef n='1' keysig='0' trans.semi='-2'/>"))) == "Eb4 Bb3 E4 B3");
}

TEST_CASE("MEI: a prefix on every element, and separate parts") {
  const std::string part =
      "<m:part><m:section><m:measure><m:staff><m:layer><m:note pname='{}' dur='4'/></m:layer>"
      "</m:staff></m:measure></m:section></m:part>";
  const Piece piece =
      piece_of("<m:mei xmlns:m='http://www.music-encoding.org/ns/mei'><m:music><m:body><m:mdiv><m:parts>" +
               fmt::format(fmt::runtime(part), "e") + fmt::format(fmt::runtime(part), "c") +
               "</m:parts></m:mdiv></m:body></m:music></m:mei>");
  CHECK(rhythm(piece) == "E4@0:1 C4@0:1");
  CHECK(piece.parts.size() == 2);
}

TEST_CASE("MEI: what is not read is named") {
  const auto [events, controls, cause] = GENERATE(
      table<std::string, std::string, std::string>({{"<gap/>", "", "gap"},
                                                    {"<proport num='3'/>", "", "<proport>"},
                                                    {"<mensur tempus='3'/>", "", "perfect"},
                                                    {"<tabGrp dur='4'><note tab.fret='2'/></tabGrp>", "", "tablature"},
                                                    {"", "<cpMark/>", "<cpMark>"},
                                                    {"", "<midi/>", "<midi>"},
                                                    {"", "<octave dis='8' tstamp='1'/>", "no end"}}));
  CHECK_THAT(warnings_of(mei_score(with_controls(mei_notes({"c4"}) + events, controls))), Mentions(cause));
}

TEST_CASE("MEI: a catalogue's record gives a piece for each incipit") {
  const std::string text =
      "<meiHead><workList><work><title>Suite<titlePart>in "
      "G</titlePart></title><composer>Anon</composer><expressionList>"
      "<expression><title>Air</title><incip><incipText>Come</incipText><incipCode form='pae'>%G-2$xF "
      "'4GF</incipCode></incip>"
      "</expression><expression><title>Jig</title><incip><score><section>" +
      mei_bar(mei_notes({"d8"})) +
      "</section></score><incipCode form='pae'>'8D</incipCode></incip></expression>"
      "<expression><incip><incipCode "
      "form='parsons'>*UD</incipCode></incip></expression></expressionList></work></workList></meiHead>";
  const Reading reading = reading_of(text);
  REQUIRE(reading.pieces.size() == 2);
  CHECK(reading.pieces[0].title == "Suite: Air");
  CHECK(reading.pieces[0].composer == "Anon");
  CHECK(pitches(reading.pieces[0]) == "G4 F#4");
  CHECK(fields_of(reading.pieces[0]) == "title=in G; lyrics=Come; ");
  CHECK(rhythm(reading.pieces[1]) == "D4@0:1/2");
  CHECK_THAT(warnings_of(text), Mentions("incipit 3: skipped"));
}

}  // namespace
}  // namespace musicblast::corpora
