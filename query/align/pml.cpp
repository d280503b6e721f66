#include "query/align/pml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <pugixml.hpp>
#include <set>
#include <sstream>

#include "corpora/limits.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/printable.hpp"
#include "corpora/read.hpp"
#include "corpora/text.hpp"

namespace musicblast::query {
namespace {

using corpora::Note;
using corpora::Piece;
using pugi::xml_node;

constexpr std::string_view pass_mark = ".pass";  ///< in the id of a note that a repeat brings again

Piece with_unique_ids(Piece score) {
  const auto plain = [](char c) {
    return corpora::is_letter(c) || corpora::is_digit(c) || corpora::contains("_-.", c);
  };
  std::map<std::string, int> times_seen;
  for (std::size_t i = 0; i < score.notes.size(); ++i) {
    std::string& id = score.notes[i].id;
    if (!corpora::is_letter(id[0]) || !std::ranges::all_of(id, plain)) id = fmt::format("note{}", i + 1);
    if (const int times = ++times_seen[id]; times > 1) id += fmt::format("{}{}", pass_mark, times);
  }
  return score;
}

std::string tuning_xml(const Alignment& alignment) {
  std::string xml = fmt::format(
      "<pml:tuning name=\"{}\">\n<pml:refpitch><pml:pitch note=\"A\" "
      "octave=\"4\"/><pml:freq>{}</pml:freq></pml:refpitch>\n<pml:intervallist>",
      corpora::xml_text(alignment.tuning.name()), alignment.a4_hz);
  for (const double cents : alignment.tuning.cents()) xml += fmt::format("<pml:interval>{:.4f}</pml:interval>", cents);
  return xml + "</pml:intervallist>\n</pml:tuning>\n";
}

std::string performance_xml(const Alignment& alignment, const Piece& score, std::size_t number) {
  std::string xml =
      fmt::format("<pml:performance transposition=\"{}\">\n{}<pml:perfpart{}>\n", alignment.matching.transposition,
                  tuning_xml(alignment),
                  alignment.matching.part < 0 ? "" : fmt::format(" part=\"P{}\"", alignment.matching.part + 1));
  std::vector<Link> links = alignment.matching.links;
  std::erase_if(links, [](const Link& link) { return link.played == no_note; });
  std::ranges::sort(links, {}, &Link::played);
  for (const Link& link : links) {
    const Note& note = alignment.performance.notes[link.played];
    xml += fmt::format(
        R"(<pml:event id="take{}-{}" velocity="{}" pass="{}"><pml:onset>{:.6f}</pml:onset><pml:offset>{:.6f}</pml:offset>)",
        number, link.played + 1, note.velocity, link.pass + 1, note.onset_s, note.end_s());
    if (note.cents != 0)
      xml += fmt::format("<pml:freq>{:.4f}</pml:freq>", 440 * std::exp2((note.pitch + note.cents / 100.0 - 69) / 12));
    xml += fmt::format("<pml:midi>{}</pml:midi>", note.pitch);
    if (link.written != no_note) {
      xml += fmt::format(R"(<pml:align note="{}"{}/>)", score.notes[link.written].id,
                         link.verdict == Verdict::matched ? "" : fmt::format(R"( {}="yes")", name_of(link.verdict)));
    }
    xml += "</pml:event>\n";
  }
  return xml + "</pml:perfpart>\n</pml:performance>\n";
}

std::vector<xml_node> children(xml_node parent, std::string_view name) {
  std::vector<xml_node> found;
  for (const xml_node node : parent.children()) {
    const std::string_view full = node.name();
    if (full.substr(full.find(':') + 1) == name) found.push_back(node);
  }
  return found;
}

xml_node child(xml_node parent, std::string_view name) {
  const std::vector<xml_node> found = children(parent, name);
  return found.empty() ? xml_node() : found[0];
}

[[noreturn]] void refuse(xml_node node, std::string_view cause) {
  throw InputError(fmt::format("byte {}: {}", node.offset_debug(), cause));
}

/// Nothing if there is no such element.
std::optional<double> number_in(xml_node node, double least, double most) {
  if (!node) return std::nullopt;
  const std::optional<double> value = corpora::parse_number(corpora::trimmed(node.text().get()));
  if (!value || *value < least || *value > most)
    refuse(node, fmt::format("<{}> needs a number from {} to {}", node.name(), least, most));
  return value;
}

AlignOptions tuning_in(xml_node tuning) {
  AlignOptions options;
  const xml_node reference = child(tuning, "refpitch");
  if (child(reference, "pitch").attribute("note").as_string() == std::string_view("A")) {
    const double hz = number_in(child(reference, "freq"), 20, 10'000).value_or(440);
    options.a4_hz = hz / std::exp2(std::round(std::log2(hz / 440)));
  }
  std::vector<double> cents;
  for (const xml_node interval : children(child(tuning, "intervallist"), "interval")) {
    const std::vector<std::string_view> terms = corpora::split(interval.text().get(), "/: \t\n");
    const auto term = [&](std::size_t i) { return std::max(1.0, corpora::parse_number(terms[i]).value_or(1)); };
    cents.push_back(terms.size() == 2 ? 1200 * std::log2(term(0) / term(1)) : *number_in(interval, 0, 12'000));
  }
  std::erase(cents, 0);
  if (!cents.empty())
    options.tuning = Tuning(tuning.attribute("name").as_string("the file's tuning"), std::move(cents));
  return options;
}

Note note_of(xml_node event) {
  constexpr double latest_s = 1e6;
  const std::optional<double> onset_s = number_in(child(event, "onset"), 0, latest_s);
  const std::optional<double> hz = number_in(child(event, "freq"), 8, 12'600);
  const std::optional<double> key = number_in(child(event, "midi"), 0, 127);
  if (!onset_s || (!hz && !key)) refuse(event, "an event needs an <onset> in seconds, and a <midi> or a <freq>");
  const xml_node offset = child(event, "offset");
  const double exact = hz ? 69 + 12 * std::log2(*hz / 440) : std::round(*key);
  Note note{.onset_s = *onset_s, .pitch = static_cast<int>(std::lround(key.value_or(exact)))};
  note.duration_s =
      std::max(0.0, number_in(offset.empty() ? child(event, "end") : offset, 0, latest_s).value_or(0) - *onset_s);
  note.cents = static_cast<float>(100 * (exact - note.pitch));
  note.velocity = static_cast<std::uint8_t>(std::clamp(event.attribute("velocity").as_int(note.velocity), 1, 127));
  return note;
}

/// PML has no events for missed notes: they are what each pass leaves out between its first and last link.
void add_missed(const Piece& score, Matching& matching) {
  const ScoreChords chords = written_chords(score, matching.part);
  std::map<std::uint32_t, std::set<std::pair<double, int>>> passes;
  for (const Link& link : matching.links) {
    if (link.written != no_note)
      passes[link.pass].emplace(score.notes[link.written].onset_s, score.notes[link.written].pitch);
  }
  const auto onset_s = [&](const WrittenNote& note) { return score.notes[note.index].onset_s; };
  for (const auto& [pass, played] : passes) {
    for (auto note = std::ranges::lower_bound(chords.notes, played.begin()->first, {}, onset_s);
         note != chords.notes.end() && onset_s(*note) <= played.rbegin()->first; ++note) {
      if (!played.contains({onset_s(*note), note->pitch}))
        matching.links.push_back({Verdict::missed, note->index, no_note, pass});
    }
    if (matching.links.size() > corpora::limits::piece_notes)
      throw InputError("the passes cover more than 2,000,000 notes");
  }
  std::ranges::stable_sort(matching.links, {},
                           [](const Link& link) { return std::tuple(link.pass, link.written, link.verdict); });
}

Alignment read_performance(xml_node performance, Piece score, const std::optional<AlignOptions>& options) {
  std::map<std::string, std::vector<std::uint32_t>, std::less<>> passes_of;
  for (std::uint32_t i = 0; i < score.notes.size(); ++i) {
    passes_of[score.notes[i].id].push_back(i);
    score.notes[i].id.resize(std::min(score.notes[i].id.size(), score.notes[i].id.rfind(pass_mark)));
  }
  const std::vector<xml_node> parts = children(performance, "perfpart");
  std::vector<std::pair<Note, xml_node>> events;
  for (const xml_node part : parts) {
    for (const xml_node event : children(part, "event")) events.emplace_back(note_of(event), event);
  }
  if (events.empty()) refuse(performance, "the performance has no events");
  std::ranges::stable_sort(events, {}, [](const auto& event) { return event.first.onset_s; });

  Piece played{.parts = {{}}};
  Matching matching{.transposition = std::clamp(performance.attribute("transposition").as_int(), -127, 127)};
  std::set<int> linked_parts;
  for (const auto& [note, event] : events) {
    Link link{Verdict::extra, no_note, static_cast<std::uint32_t>(played.notes.size()),
              std::max(1U, event.attribute("pass").as_uint()) - 1};
    if (const xml_node align = child(event, "align")) {
      const std::string_view id = align.attribute("note").as_string();
      const auto known = passes_of.find(id);
      if (id.empty() || known == passes_of.end())
        refuse(align, fmt::format("the score has no note \"{}\"", corpora::shortened(id, 40)));
      link.written =
          known->second[std::clamp<std::size_t>(align.attribute("repeat").as_uint(), 1, known->second.size()) - 1];
      const bool other_key = note.cents == 0 && note.pitch != score.notes[link.written].pitch + matching.transposition;
      const bool wrong = other_key || (note.cents != 0 && align.attribute("wrong").as_bool());
      link.verdict = align.attribute("ornament").as_bool() ? Verdict::ornament
                     : wrong                               ? Verdict::wrong
                                                           : Verdict::matched;
      linked_parts.insert(score.notes[link.written].part);
    }
    matching.links.push_back(link);
    played.notes.push_back(note);
  }
  if (linked_parts.size() == 1 && !parts[0].attribute("part").empty()) matching.part = *linked_parts.begin();
  add_missed(score, matching);
  return analyse(std::move(score), std::move(played), std::move(matching),
                 options ? *options : tuning_in(child(performance, "tuning")));
}

}  // namespace

std::string write_pml(std::span<const Alignment> alignments) {
  if (alignments[0].score.timing != corpora::Timing::notated)
    throw InputError("PML holds notation, and this score has none; transcribe it first");
  const Piece score = with_unique_ids(alignments[0].score);
  const std::string musicxml = corpora::write_musicxml(score);
  std::string xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pml:pml xmlns:pml=\"urn:x-pml\">\n" +
                    musicxml.substr(musicxml.find("<score-partwise"));
  for (std::size_t i = 0; i < alignments.size(); ++i) xml += performance_xml(alignments[i], score, i + 1);
  return xml + "</pml:pml>\n";
}

bool is_pml(std::string_view bytes) {
  const std::string head = corpora::decode_text(bytes.substr(0, corpora::head_size));
  return corpora::trimmed(head).starts_with('<') && corpora::contains(head, "<pml");
}

std::vector<Alignment> read_pml(std::string_view bytes, const std::optional<AlignOptions>& options) {
  const std::string text = corpora::decode_text(bytes);
  pugi::xml_document document;
  if (const pugi::xml_parse_result parsed =
          document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed) {
    throw InputError(fmt::format("byte {}: the XML is damaged: {}", parsed.offset, parsed.description()));
  }
  const xml_node root = child(document, "pml");
  if (!root.child("score-partwise") || !child(root, "performance"))
    throw InputError("PML needs a <score-partwise> and a <performance>");
  std::ostringstream musicxml;
  root.child("score-partwise").print(musicxml, "", pugi::format_raw);
  const Piece score =
      std::move(corpora::read_pieces(musicxml.str(), corpora::format_of_extension(".musicxml")).pieces[0]);
  std::vector<Alignment> alignments;
  std::size_t notes = 0;
  for (const xml_node performance : children(root, "performance")) {
    if ((notes += score.notes.size()) > corpora::limits::piece_notes)
      throw InputError("the performances cover more than 2,000,000 notes");
    alignments.push_back(read_performance(performance, score, options));
  }
  return alignments;
}

}  // namespace musicblast::query
