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
  const char step = in.take();
  if (step < 'A' || step > 'G') return {};
  const int alter = in.accept('#') ? 1 : in.accept('b') ? -1 : 0;
  const auto* known = std::ranges::find(chord_kinds, in.rest(), &ChordKind::second);
  return fmt::format(R"(<harmony><root><root-step>{}</root-step>{}</root><kind text="{}">{}</kind></harmony>)", step,
                     alter == 0 ? "" : fmt::format("<root-alter>{}</root-alter>", alter), xml_text(in.rest()),
                     known != chord_kinds.end() ? known->first : "other");
}

}  // namespace musicblast::corpora::musicxml
