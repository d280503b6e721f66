#include "corpora/abc/reader.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/starter.hpp"
#include "corpora/title.hpp"
#include "corpora/write.hpp"
#include "corpora/zip/archive.hpp"
#include "tests/catch.hpp"
#include "tests/describe.hpp"

namespace musicblast::corpora {
namespace {

using tests::piece_of;
using tests::pitches;
using tests::rhythm;
using tests::warnings_of;

Piece abc(const std::string& body, const std::string& header = "L:1/4\nK:C") {
  return piece_of("X:1\n" + header + "\n" + body);
}

TEST_CASE("ABC: tunes among text, with the standard's defaults") {
  const Reading reading = read_abc(
      "A book of tunes\n\nX:1\nT:One\nK:C\nCD|\n\nNote: this is a fine old air, and dead easy.\nA bad face\n\n"
      "X:2\nT:Bad\nK:C\nC/0\n\nT:Three\nM:2/4\nK:G\nF[L:1/4]F|\nK:F\nB|\n");
  REQUIRE(reading.pieces.size() == 2);
  CHECK(rhythm(reading.pieces[0]) == "C4@0:1/2 D4@1/2:1/2");
  CHECK(rhythm(reading.pieces[1]) == "F#4@0:1/4 F#4@1/4:1 Bb4@5/4:1");
  CHECK(reading.pieces[1].title == "Three");
  CHECK_THAT(reading.warnings.at(0), Mentions("line 14"));
  CHECK(rhythm(read_abc("L:1/2\n\nX:1\nK:C\nC|\n").pieces.at(0)) == "C4@0:2");
}

TEST_CASE("ABC: played order") {
  CHECK(pitches(abc("|:C::D:|")) == "C4 C4 D4 D4");
  CHECK(pitches(abc("C:|D:|")) == "C4 C4 D4 D4");
  CHECK(pitches(abc("C||D:|")) == "C4 D4 D4");
  CHECK(pitches(abc("|:C|1D:|2E||F")) == "C4 D4 C4 E4 F4");
  CHECK(pitches(abc("|:C|[1,3 D:|[2 E:|[4 F|]")) == "C4 D4 C4 E4 C4 D4 C4 F4");
  CHECK(pitches(abc("|:C|1D:|2E|F|G|A:|")) == "C4 D4 C4 E4 F4 G4 A4 F4 G4 A4");
  CHECK(pitches(abc("|:C|1D:|E|]")) == "C4 D4 C4 E4");
  CHECK(pitches(abc("P:A\nC|\nP:B\nD:|", "P:(AB)2A\nK:C")) == "C4 D4 D4 C4 D4 D4 C4");
}

TEST_CASE("ABC: modes and accidentals") {
  CHECK(pitches(abc("FGD", "K:F#m")) == "F#4 Ab4 D4");
  CHECK(pitches(abc("EFB", "K:Dphr ^f")) == "Eb4 F#4 Bb4");
  CHECK(pitches(abc("^CCc|C")) == "C#4 C#4 C#5 C4");
  CHECK(rhythm(abc("^C-|CC")) == "C#4@0:2 C4@2:1");
  CHECK(pitches(abc("C", "K:C clef=treble-8")) == "C3");
}

TEST_CASE("ABC: durations, and no invented note") {
  CHECK(rhythm(abc("(3CDE (3:2:1F2 G")) == "C4@0:2/3 D4@2/3:2/3 E4@4/3:2/3 F4@2:4/3 G4@10/3:1");
  CHECK(rhythm(abc("C>D E<<F")) == "C4@0:3/2 D4@3/2:1/2 E4@2:1/4 F4@9/4:7/4");
  CHECK(rhythm(abc("\"Am\"!fermata!~C +ff+ {g}[EG]2 % dead\nw: a bad face")) == "C4@0:1 G5@1:0 E4@1:2 G4@1:2");
  CHECK(rhythm(abc("C2 & EF|Z|G", "M:2/4\nL:1/4\nK:C")) == "C4@0:2 E4@0:1 F4@1:1 G4@4:1");
  const Piece duet = abc("V:1\nc|\nV:2\nC|\n[V:1]d|\n[V:2]D|");
  CHECK(rhythm(duet) == "C5@0:1 C4@0:1 D5@1:1 D4@1:1");
  CHECK(duet.parts.size() == 2);
}

TEST_CASE("ABC: no line of music is lost, and no text is read as notes") {
  const std::string text =
      GENERATE("X:1\nK:C\nCD|EF|] D.C. and a bad face\n", "X:1\nK:C\nVerse: CD|\nChorus\nEF|\n-----\nPlayed by Ed\n",
               "X:1\nK:C\nA: CD|\nB: EF|\n", "Hello,\n> X:1\n> K:C\n> CD|\n> EF|\n>\n> Bye\n",
               "X:1\n\nK:C\n\nCD|\n\nEF|\n\nA bad face",
               "<html><p>Dead Bee</p><pre class=\"abc\">X:1<br/>K:C<br/>&quot;Am&quot;CD|EF|</pre><p>A fade</p>",
               "X:1\nU:w=!trill!\nU:n=\"^fade\"\nK:C\nwnC kD|!a tempo!EF|\n", "X:1\nK:C\n\"Am CD|EF|\n",
               "X:1\nK:C\ntrC>D|trE2 trF2|\n", "X:1\nK:C\nCD (play it twice) |EF| a bit faster\n",
               "X:1\nK:C\nCD|\nEF|\nREELS\nX:2\nK:C\nG|");
  INFO(text);
  CHECK(pitches(piece_of(text)) == "C4 D4 E4 F4");
}

TEST_CASE("ABC: a tag in a title is text, unless the tune stands in a web page") {
  CHECK(piece_of("X:1\nT:<b>Air</b>\nK:C\nCD|").title == "<b>Air</b>");
  CHECK(piece_of("<p>X:1<br>T:<b>Air</b><br>K:C<br>CD|</p>").title == "Air");
}

TEST_CASE("ABC and GUIDO: da capo, dal segno, fine and coda") {
  CHECK(pitches(abc("C|SD|!fine!E|F!D.S.!|]")) == "C4 D4 E4 F4 D4 E4");
  CHECK(pitches(abc("C O|D!D.C.alcoda!||O|:E:|")) == "C4 D4 C4 E4 E4");
  CHECK(pitches(abc("|:C\"^Fine\":|D\"^D.C. al Fine\"|]")) == "C4 C4 D4 C4");
  CHECK(pitches(abc("V:1\nc!fine!|d!D.C.!|\nV:2\nC|D|")) == "C5 C4 D5 D4 C5 C4");
  CHECK(
      pitches(read_pieces("[c \\segno d \\daCoda e \\dalSegno \\coda f]", format_of_extension(".gmn")).pieces.at(0)) ==
      "C4 D4 E4 D4 F4");
}

TEST_CASE("ABC: keys by their German names, and with a hyphen") {
  const auto [key, fifths] = GENERATE(table<std::string, int>({{"d-moll", -1},
                                                               {"D-Dur", 2},
                                                               {"Es-Dur", -3},
                                                               {"fis moll", 3},
                                                               {"B-Dur", -2},
                                                               {"h-moll", 2},
                                                               {"As-dur", -4},
                                                               {"Bb-dur", -2},
                                                               {"Gmoll clef=bass", -2},
                                                               {"A-minor", 0}}));
  CHECK(abc("C", "K:" + key).keys.at(0).fifths == fifths);
  CHECK(warnings_of("X:1\nK:" + key + "\nC").empty());
  CHECK_THAT(warnings_of("X:1\nK:D hijaz\nC"), Mentions("\"hijaz\""));
}

TEST_CASE("ABC: the transpositions of version 2.2") {
  const auto [header, sounding] = GENERATE(table<std::string, std::string>({{"K:C sound=c_B", "Bb3"},
                                                                            {"K:C sound = DC", "Bb3"},
                                                                            {"K:C shift=CG,", "G3"},
                                                                            {"K:C score=CG", "C4"},
                                                                            {"K:C sound=_B", "D4"},
                                                                            {"V:1 instrument=_E\nK:C", "Eb3"},
                                                                            {"K:C instrument=_B/c", "C4"},
                                                                            {"K:C instrument=F;abc@concert", "C4"},
                                                                            {"I:sound CD\nK:C shift=CD", "E4"}}));
  CHECK(pitches(abc("C", header)) == sounding);
}

TEST_CASE("ABC: a voice enters, or comes back, at a later layout of staves") {
  CHECK(rhythm(abc("V:1\n|:C:|\n%%staves 1 2\nV:1\nD|\nV:2\nF|\n%%staves 1\nV:1\nE|\n%%score 1 2\nV:1\nG|\nV:2\nB|")) ==
        "C4@0:1 C4@1:1 D4@2:1 F4@2:1 E4@3:1 G4@4:1 B4@4:1");
}

TEST_CASE("ABC: a second ending is never lost") {
  CHECK(pitches(abc("|:C|1 D|2 E||F")) == "C4 D4 C4 E4 F4");
  CHECK(pitches(abc("C|[1 D||[2 E|]")) == "C4 D4 C4 E4");
  CHECK(pitches(abc("|:C:|2 E|F|]")) == "C4 C4 E4 F4");
}

TEST_CASE("ABC: fragments and limits") {
  CHECK(pitches(read_abc_fragment("[K:D] FA d")) == "F#4 A4 D5");
  CHECK_THROWS_WITH(read_abc_fragment("hello world"), Mentions("not ABC"));
  CHECK_THROWS_WITH(abc("P:A\nC|", "P:((A999)999)999\nK:C"), Mentions("2,000,000"));
  CHECK_THROWS_WITH(abc("P:A\nC|", "P:" + std::string(300, '(') + "A\nK:C"), Mentions("256"));
}

TEST_CASE("The starter tunes have full bars") {
  const Reading reading = read_abc(starter_tunes());
  CHECK(reading.warnings.empty());
  CHECK(reading.pieces.size() >= 40);
  for (const Piece& tune : reading.pieces) {
    INFO(tune.title);
    for (std::size_t i = 1; i + 1 < tune.bars.size(); ++i)
      CHECK(tune.bars[i].length == tune.bars[i].metre.bar_length());
  }
}

TEST_CASE("kern: splits, merges, ties and other spines") {
  const Piece piece = piece_of(
      "!!!OTL: Air\n**kern\t**text\n*M2/4\t*\n{4c\tbad\n*^\t*\n*^\t*\t*\n8e\t[4g\t4cc\t.\n8f\t.\t.\t.\n"
      "*v\t*v\t*\t*\n*v\t*v\t*\n=2\t=2\n4g]}\tace\naq\t.\n{b-3%2\t.\n#.4f\t.\n*-\t*-\n");
  CHECK(rhythm(piece) == "C4@0:1 E4@1:1/2 G4@1:2 C5@1:1 F4@3/2:1/2 A4@3:0 Bb4@3:8/3 F#4@17/3:3/2");
  CHECK(piece.title == "Air");
  CHECK(piece.notes[0].phrase_start);
  CHECK(piece.notes[6].phrase_start);
  CHECK(piece.notes[1].onset_s == 0.5);
}

TEST_CASE("kern: parts from the top, and played order") {
  CHECK(pitches(piece_of("**kern\t**kern\n4C\t4c\n*-\t*-\n")) == "C4 C3");
  CHECK(pitches(piece_of("**kern\n*>[A,B,A]\n*>A\n4c\n*>B\n4d\n*-\n")) == "C4 D4 C4");
  CHECK(pitches(piece_of("**kern\n4c\n=:|!\n4d\n*-\n")) == "C4 C4 D4");
}

TEST_CASE("kern: a later key does not change the first") {
  const Piece piece = piece_of("**kern\n*k[]\n*C:\n4c\n=\n*a:\n4a\n*-\n");
  CHECK(piece.keys == std::vector<Key>{{0, 0, false}, {1, 0, true}});
}

std::string note(char step, int duration, const std::string& more = "") {
  return std::string("<note><pitch><step>") + step + "</step><octave>4</octave></pitch><duration>" +
         std::to_string(duration) + "</duration>" + more + "</note>";
}
std::string measure(const std::string& content) { return "<measure>" + content + "</measure>"; }
std::string divisions(int count) {
  return "<attributes><divisions>" + std::to_string(count) + "</divisions></attributes>";
}
std::string score(const std::string& first, const std::string& second = "") {
  return "<score-partwise><part id='a'>" + first + "</part><part id='b'>" + second + "</part></score-partwise>";
}

TEST_CASE("MusicXML: parts stay in step") {
  const std::string upper = measure(divisions(2) + note('C', 1)) +
                            measure(divisions(4) + note('D', 8) + "<backup><duration>8</duration></backup>" +
                                    "<forward><duration>4</duration></forward>" + note('E', 4));
  CHECK(rhythm(piece_of(score(upper, measure("") + measure("") + measure(note('G', 1))))) ==
        "C4@0:1/2 D4@1/2:2 E4@3/2:1 G4@5/2:1");
  CHECK(rhythm(piece_of("<score-timewise>" + measure("<part id='a'>" + note('C', 1) + "</part>") +
                        measure("<part id='a'>" + note('D', 2) + "</part>") + "</score-timewise>")) == "C4@0:1 D4@1:2");
  const Piece clarinet = piece_of(
      score(measure("<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>" +
                    note('C', 1))));
  CHECK(pitches(clarinet) == "Bb3");
  CHECK(clarinet.notes[0].step == 'B');
}

TEST_CASE("MusicXML: repeats, endings and jumps") {
  const std::string first =
      "<barline><ending type='start' number='1'/></barline><barline><repeat direction='backward'/></barline>";
  const std::string second =
      "<barline><ending type='start' number='2'/></barline><barline><ending type='stop'/></barline>";
  const Piece piece = piece_of(score(measure(note('C', 1)) + measure(first + note('D', 1)) +
                                     measure(second + note('E', 1) + "<sound fine='yes'/>") +
                                     measure(note('F', 1) + "<sound dacapo='yes'/>")));
  CHECK(pitches(piece) == "C4 D4 C4 E4 F4 C4 E4");
  CHECK(piece.bars.at(6).written == 2);
  CHECK(pitches(piece_of(
            score(measure(note('C', 1)) + measure("<sound segno='s'/>" + note('D', 1) + "<sound tocoda='c'/>") +
                  measure(note('E', 1) + "<sound dalsegno='s'/>") + measure("<sound coda='c'/>" + note('F', 1))))) ==
        "C4 D4 E4 D4 F4");
  CHECK(rhythm(piece_of(score(measure(note('C', 1, "<tie type='start'/>")) + measure(note('C', 2))))) == "C4@0:3");
}

TEST_CASE("MusicXML: one staff transposes, and a tablature that doubles a part is left out") {
  const std::string back = "<backup><duration>1</duration></backup>";
  CHECK(pitches(piece_of(
            score(measure("<attributes><transpose number='2'><chromatic>-12</chromatic></transpose></attributes>" +
                          note('C', 1) + back + note('E', 1, "<staff>2</staff>"))))) == "E3 C4");
  const std::string tab = "<attributes><clef><sign>TAB</sign></clef></attributes>";
  CHECK(piece_of(score(measure(note('C', 1)), measure(tab + note('C', 1)))).parts.size() == 1);
  CHECK(pitches(piece_of(score(measure(note('C', 1)), measure(tab + note('D', 1))))) == "C4 D4");
}

TEST_CASE("Titles are decoded in every format") {
  CHECK(decode_title(R"(Dvo\v{r}\'ak, Gro{\ss}e M\"uhle, &#x160;&eacute;&szlig; \u00e5 R&B; 100\%)") ==
        "Dvořák, Große Mühle, Šéß å R&B; 100%");
  CHECK(decode_title("Dsch&uuml;dscha") == "Dschüdscha");
  CHECK(decode_title(R"(C:\songs\one)") == R"(C:\songs\one)");
  CHECK(piece_of("X:1\nT:H\xE4\xE4valssi\nK:C\nC").title == "Häävalssi");
}

TEST_CASE("Drums are written as drums, and a tied note has no staccato") {
  Piece piece = read_abc_fragment("[K:D] CDEF");
  piece.parts[0].percussion = true;
  for (int index = 0; const int drum : {36, 42, 38, 46}) piece.notes[index++].pitch = drum;
  for (const char* extension : {".musicxml", ".abc", ".gmn"}) {
    const Piece back = piece_of(write_piece(piece, format_of_extension(extension)));
    CHECK(back.parts.at(0).percussion);
    CHECK(pitches(back) == (extension == std::string(".gmn") ? "F4 G5 C5 A5" : pitches(piece)));
  }
  CHECK_THAT(write_musicxml(piece), !Mentions("<pitch>"));
  CHECK_THAT(write_piece(read_abc_fragment("z6 .[CE]2-|[CE]2"), format_of_extension(".abc")), !Mentions(".["));
}

TEST_CASE("A zip archive gives the pieces of its entries, and names the others") {
  const std::string inner = pack_mxl(score(measure(note('D', 1))));
  const std::string zipped = make_zip(std::to_array<ZipEntry>(
      {{"../air.abc", "X:1\nK:C\nC"}, {"b.mxl", inner}, {"cover.jpg", "x"}, {"bad.mid", "MThd"}}));
  const Reading reading = read_pieces(zipped, detect_format(zipped, ""));
  REQUIRE(reading.pieces.size() == 2);
  CHECK(reading.pieces[0].title == "air");
  CHECK(pitches(reading.pieces[1]) == "D4");
  CHECK_THAT(reading.warnings.at(0), Mentions("bad.mid"));
  CHECK_THAT(reading.warnings.at(1), Mentions("cover.jpg"));
  const std::string nested = make_zip(std::to_array<ZipEntry>({{"tunes.zip", zipped}}));
  CHECK_THAT(read_pieces(nested, format_of_extension(".zip")).warnings.at(0), Mentions("nest too deep"));
}

std::string utf16(std::string_view ascii) {
  std::string wide = "\xFF\xFE";
  for (const char c : ascii) wide += {c, '\0'};
  return wide;
}

TEST_CASE("MusicXML: archives, entities and limits") {
  const std::string plain = score(measure(note('C', 1)));
  CHECK(pitches(piece_of(pack_mxl(utf16(plain)))) == "C4");
  CHECK(detect_format(plain, "plain.MXL").name == "MusicXML");
  CHECK(piece_of("<!DOCTYPE x [<!ENTITY e 'expanded'>]><score-partwise><movement-title>&e;</movement-title>" +
                 plain.substr(16))
            .title == "&e;");
  CHECK_THROWS_WITH(piece_of("\n\n" + plain.substr(0, 60)), Mentions("line 3"));
  CHECK_THROWS_WITH(piece_of(pack_mxl(plain).substr(0, 200)), Mentions("cut off"));
  std::string deep = "<score-partwise>";
  for (int i = 0; i < 300; ++i) deep += "<a>";
  CHECK_THROWS_WITH(piece_of(deep), Mentions("256"));
  CHECK_THROWS_WITH(
      piece_of(score(measure(note('C', 1) + "<barline><repeat direction='backward' times='999999999'/></barline>"))),
      Mentions("2,000,000"));
}

Piece guido(const std::string& text) { return read_pieces(text, format_of_extension(".gmn")).pieces.at(0); }

TEST_CASE("GUIDO: inheritance, chords, tags, ties and sequences") {
  CHECK(rhythm(guido("[c d2/8 e& _ f#1*3/8 h/4. c]")) == "C4@0:1 D5@1:1/2 Eb5@3/2:1/2 F#4@5/2:3/2 B4@4:3/2 C4@11/2:1");
  CHECK(rhythm(guido("(* a (* b *) *) [\\text<\"a > b\", dx=2>(\\tie({c, e} {c, g})) % d\n]")) ==
        "C4@0:2 E4@0:1 G4@1:1");
  CHECK(rhythm(guido("{[\\tieBegin c2 c \\tieEnd c], [c0/2]}")) == "C5@0:2 C3@0:2 C5@2:1");
  CHECK(pitches(guido("[\\repeatBegin c \\volta<\"1\">(d) \\repeatEnd \\volta<\"2\">(e) f]")) == "C4 D4 C4 E4 F4");
  CHECK_THROWS_WITH(guido("[c\nd x]"), Mentions("line 2"));
  std::string deep = "[";
  for (int i = 0; i < 300; ++i) deep += "\\a(";
  CHECK_THROWS_WITH(guido(deep), Mentions("256"));
}

TEST_CASE("Text comes in any encoding, with any line ends") {
  const auto title = [](const std::string& bytes) { return piece_of("X:1\rT:" + bytes + "\r\nK:C\nC").title; };
  CHECK(title("Café") == "Café");
  CHECK(title("Grüße à Zoë \xB7") == "Grüße à Zoë \uFFFD");
  CHECK(title("Gr\xFC\xDF"
              "e \x93"
              "Caf\xE9\x94") == "Grüße “Café”");
  CHECK(title("\x82\xB3\x82\xAD\x82\xE7\x82\xB3\x82\xAD\x82\xE7") == "さくらさくら");
  CHECK(title("\xDC\xD4\xC0\xF2\xBB\xA8") == "茉莉花");
  CHECK(title("\xB1\xE6\xAC\x4B\xAD\xB7") == "望春風");
  CHECK(pitches(piece_of(utf16("X:1\nK:C\nC"))) == "C4");
  CHECK(pitches(piece_of(utf16("X:1\nK:C\nC").substr(2))) == "C4");
  CHECK(pitches(piece_of("\xEF\xBB\xBF**kern\n4c\n")) == "C4");
}

TEST_CASE("A short title tells its code page by its alphabet") {
  const auto title = [](const std::string& bytes) { return piece_of("X:1\nT:" + bytes + "\nK:C\nC").title; };
  CHECK(title("Na \xB3\xB9"
              "ce") == "Na łące");
  CHECK(title("P\xF8\xEDli\x9A \xE8"
              "asn\xEC") == "Příliš časně");
  CHECK(title("\xDC"
              "sk\xFC"
              "dar'a gider iken ald\xFD da bir ya\xF0mur") == "Üsküdar'a gider iken aldı da bir yağmur");
  CHECK(title("\xCE\xE9, \xE7\xE8\xEC\xE0") == "Ой, зима");
  CHECK(title("S\xF8ren\nT:Ir\xE8ne") == "Søren");
}

TEST_CASE("The names in a zip archive are in any code page") {
  const auto title = [](const char* name) {
    return piece_of(make_zip(std::to_array<ZipEntry>({{name, "X:1\nK:C\nC"}}))).title;
  };
  CHECK(title("a\\Caf\x82.abc") == "Café");
  CHECK(title("Caf\xE9.abc") == "Café");
  CHECK(title("\x8A\xA0\xAB\xA8\xAD\xAA\xA0.abc") == "Калинка");
}

TEST_CASE("Other programs' archives are named") {
  const auto name = [](const char* entry) {
    return detect_format(make_zip(std::to_array<ZipEntry>({{"META-INF/container.xml", "x"}, {entry, "x"}})), "").name;
  };
  CHECK(name("NotationMetadata.xml") == "Finale");
  CHECK(name("score.dtn") == "Dorico");
}

TEST_CASE("Content decides the format, then the extension") {
  CHECK(detect_format("\x1A\x45\xDF\xA3", "a.mid").name == "audio");
  CHECK(detect_format("CDE", "a.ABC").name == "ABC");
  CHECK(detect_format("%PDF-1.4", "a.mid").name == "PDF");
  CHECK(detect_format("Some words\n1999\n", "a.txt").name == "unknown");
  CHECK(detect_format("time,f\n0,220\n0.01,220\n0.02,221\n", "a.csv").name == "list of numbers");
  CHECK(detect_format("0 500 750", "a.txt").name == "list of numbers");
}

}  // namespace
}  // namespace musicblast::corpora
