#include "corpora/musicxml/signs.hpp"

#include <fmt/core.h>

#include "corpora/layout/markings.hpp"
#include "corpora/musicxml/harmony.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora::musicxml {
namespace {

std::string jump_element(std::string_view shown, std::string_view sound) {
  return fmt::format(
      "      <direction placement=\"above\"><direction-type>{}</direction-type><sound {}/></direction>\n", shown,
      sound);
}

std::string ending_element(std::uint32_t endings, std::string_view type) {
  return fmt::format(R"(<ending number="{}" type="{}"/>)", endings_text(endings), type);
}

std::string bar_line_element(std::string_view side, const std::string& content) {
  return content.empty() ? "" : fmt::format("      <barline location=\"{}\">{}</barline>\n", side, content);
}

}  // namespace

std::string bar_opening(const Piece& piece, std::size_t index, bool top_part) {
  const WrittenBar bar = signs_of(piece, index);
  std::string line = bar.repeat_start ? "<bar-style>heavy-light</bar-style>" : "";
  if (bar.endings != 0 && bar.endings != signs_of(piece, index - 1).endings)
    line += ending_element(bar.endings, "start");
  if (bar.repeat_start) line += R"(<repeat direction="forward"/>)";
  std::string text = bar_line_element("left", line);
  if (top_part && bar.segno) text += jump_element("<segno/>", R"(segno="segno")");
  if (top_part && bar.coda) text += jump_element("<coda/>", R"(coda="coda")");
  return text;
}

std::string bar_closing(const Piece& piece, std::size_t index, bool top_part) {
  const WrittenBar bar = signs_of(piece, index);
  std::string text;
  if (top_part && bar.to_coda) text += jump_element("<words>To Coda</words>", R"(tocoda="coda")");
  if (top_part && bar.fine) text += jump_element("<words>Fine</words>", R"(fine="yes")");
  if (top_part && bar.da_capo) text += jump_element("<words>D.C.</words>", R"(dacapo="yes")");
  if (top_part && bar.dal_segno) text += jump_element("<words>D.S.</words>", R"(dalsegno="segno")");
  const bool heavy = bar.plays > 0 || index + 1 == piece.bars.size();
  std::string line =
      heavy || bar.section_end ? fmt::format("<bar-style>light-{}</bar-style>", heavy ? "heavy" : "light") : "";
  if (bar.endings != 0 && bar.endings != signs_of(piece, index + 1).endings)
    line += ending_element(bar.endings, bar.plays > 0 ? "stop" : "discontinue");
  if (bar.plays > 0)
    line += fmt::format(R"(<repeat direction="backward"{}/>)",
                        bar.plays > 2 ? fmt::format(R"( times="{}")", bar.plays) : "");
  return text + bar_line_element("right", line);
}

std::string clef_element(int staff, std::string_view clef) {
  if (clef == "percussion") return fmt::format(R"(<clef number="{}"><sign>percussion</sign></clef>)", staff);
  const int octaves = clef.ends_with("+8") - clef.ends_with("-8");
  return fmt::format(R"(<clef number="{}"><sign>{}</sign><line>{}</line>{}</clef>)", staff, clef[0], clef[1],
                     octaves == 0 ? "" : fmt::format("<clef-octave-change>{}</clef-octave-change>", octaves));
}

std::string direction_element(const Marking& marking, std::int64_t offset) {
  const std::string place =
      (offset == 0 ? "" : fmt::format("<offset>{}</offset>", offset)) + fmt::format("<staff>{}</staff>", marking.staff);
  const std::string harmony = marking.kind == Marking::Kind::chord ? harmony_element(marking.text) : "";
  if (!harmony.empty()) return "      " + replaced(harmony, "</harmony>", place + "</harmony>\n");
  return fmt::format(
      "      <direction placement=\"above\"><direction-type><words>{}</words></direction-type>{}</direction>\n",
      xml_text(marking.text), place);
}

std::string lyric_element(const Marking& lyric, bool continued) {
  const bool goes_on = lyric.text.ends_with('-');
  return fmt::format(R"(<lyric number="{}"><syllabic>{}</syllabic><text>{}</text></lyric>)", lyric.verse,
                     goes_on ? (continued ? "middle" : "begin") : (continued ? "end" : "single"),
                     xml_text(std::string_view(lyric.text).substr(0, lyric.text.size() - (goes_on ? 1 : 0))));
}

}  // namespace musicblast::corpora::musicxml
