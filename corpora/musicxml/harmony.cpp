#include "corpora/musicxml/harmony.hpp"

#include <fmt/core.h>

#include <array>

#include "corpora/printable.hpp"

namespace musicblast::corpora::musicxml {
namespace {

/// MusicXML's name for a kind of chord, and its usual suffix.
using ChordKind = std::pair<std::string_view, std::string_view>;

constexpr auto chord_kinds = std::to_array<ChordKind>({{"major", ""},
                                                       {"minor", "m"},
                                                       {"augmented", "+"},
                                                       {"diminished", "dim"},
                                                       {"dominant", "7"},
                                                       {"major-seventh", "maj7"},
                                                       {"minor-seventh", "m7"},
                                                       {"diminished-seventh", "dim7"},
                                                       {"half-diminished", "m7b5"},
                                                       {"major-sixth", "6"},
                                                       {"minor-sixth", "m6"},
                                                       {"dominant-ninth", "9"},
                                                       {"major-ninth", "maj9"},
                                                       {"minor-ninth", "m9"},
                                                       {"suspended-second", "sus2"},
                                                       {"suspended-fourth", "sus4"},
                                                       {"power", "5"}});

std::string note_name(xml::Node harmony, const std::string& role) {
  const xml::Node note = harmony.child(role.c_str());
  const int alter = xml::integer(xml::text_of(note.child((role + "-alter").c_str())), 0, -2, 2);
  return std::string(xml::text_of(note.child((role + "-step").c_str()))) +
         std::string(std::abs(alter), alter > 0 ? '#' : 'b');
}

/// Empty unless a note's name comes next.
std::string note_element(std::string_view role, Cursor& in) {
  const char step = in.take();
  if (step < 'A' || step > 'G') return {};
  const int alter = in.accept('#') ? 1 : in.accept('b') ? -1 : 0;
  return fmt::format("<{0}><{0}-step>{1}</{0}-step>{2}</{0}>", role, step,
                     alter == 0 ? "" : fmt::format("<{0}-alter>{1}</{0}-alter>", role, alter));
}

}  // namespace

std::string chord_symbol(xml::Node harmony) {
  const xml::Node kind = harmony.child("kind");
  const auto* known = std::ranges::find(chord_kinds, xml::text_of(kind), &ChordKind::first);
  const std::string_view suffix =
      kind.attribute("text") || known == chord_kinds.end() ? kind.attribute("text").value() : known->second;
  return fmt::format("{}{}{}{}", note_name(harmony, "root"), suffix, harmony.child("bass") ? "/" : "",
                     note_name(harmony, "bass"));
}

std::string harmony_element(std::string_view symbol) {
  Cursor in(symbol);
  const std::string root = note_element("root", in);
  if (root.empty()) return {};
  const std::size_t slash = in.rest().rfind('/');
  Cursor after(slash == std::string_view::npos ? "" : in.rest().substr(slash + 1));
  std::string bass = note_element("bass", after);
  if (!after.done()) bass.clear();
  const std::string_view suffix = bass.empty() ? in.rest() : in.rest().substr(0, slash);
  const auto* known = std::ranges::find(chord_kinds, suffix, &ChordKind::second);
  return fmt::format(R"(<harmony>{}<kind text="{}">{}</kind>{}</harmony>)", root, xml_text(suffix),
                     known != chord_kinds.end() ? known->first : "other", bass);
}

}  // namespace musicblast::corpora::musicxml
