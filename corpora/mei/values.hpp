// The values of MEI's attributes.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "corpora/piece.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora::mei {

using xml::Node;

[[nodiscard]] inline std::string_view value_of(Node node, const char* name) { return node.attribute(name).value(); }

/// "n12" for "#n12".
[[nodiscard]] inline std::string_view id_in(std::string_view link) { return link.substr(link.find('#') + 1); }

/// The id that an attribute such as startid="#n12" points to.
[[nodiscard]] inline std::string_view target_of(Node node, const char* name) { return id_in(value_of(node, name)); }

/// For a warning: "bar 12", or the element's name if it is in no bar.
[[nodiscard]] std::string place_of(Node node);

/// "8", "breve" or "semiminima". Mensural values are taken as imperfect.
[[nodiscard]] std::optional<Quarters> length_named(std::string_view value);

/// From dur and dots, or from the length that is to be played if that is given; nothing without either.
[[nodiscard]] std::optional<Quarters> length_of(Node node);

/// The notes of a chord may give the lengths. What follows it starts when the shortest ends.
[[nodiscard]] std::optional<Quarters> shortest_in_chord(Node chord);

/// `count` notes in the time of `base`.
struct Proportion {
  int count = 1;
  int base = 1;

  [[nodiscard]] Quarters ratio() const { return {base, count}; }
  /// What musicians mean by the number alone: 3 in the time of 2, 5 of 4, and 2 of 3.
  [[nodiscard]] static Proportion usual(int count);
};

[[nodiscard]] Proportion proportion_of(Node node, const char* count = "num", const char* base = "numbase");

/// A place that is given in beats, such as tstamp="2.5" or tstamp2="1m+3".
struct Stamp {
  int bars = 0;     ///< after the element's own
  double beat = 1;  ///< in the metre's unit, from 1

  [[nodiscard]] Quarters offset(Metre metre) const;
  /// Whether that is `offset`, as nearly as the few decimals of a file can say.
  [[nodiscard]] bool is_at(Quarters offset, Metre metre) const;
};

[[nodiscard]] std::optional<Stamp> stamp_of(Node node, const char* name);

/// Whether a list such as staff="1 2" has `number`, or is absent.
[[nodiscard]] bool applies_to(Node node, const char* name, int number);

/// From "accid" or "accid.ges", on the note or on its <accid>. In semitones, which may be quarter tones.
[[nodiscard]] std::optional<double> accidental_of(Node note, const char* name);

struct KeySignature {
  Key key;
  std::array<int, 7> alters{};  ///< of the steps from A to G

  [[nodiscard]] static KeySignature of_fifths(int fifths, bool minor = false);
};

// Each of these three takes a <scoreDef>, a <staffDef>, or the sign's own element.
[[nodiscard]] std::optional<Metre> metre_of(Node node);
[[nodiscard]] std::optional<KeySignature> key_of(Node node);
/// As a Marking has it; "perc" or "TAB" for those, and empty if there is none.
[[nodiscard]] std::string clef_of(Node node);

}  // namespace musicblast::corpora::mei
