// The values of MEI's attributes, and the text of its elements.
#pragma once

#include <optional>
#include <string>

#include "corpora/piece.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora::mei {

using xml::Node;

[[nodiscard]] inline std::string_view value_of(Node node, const char* name) { return node.attribute(name).value(); }

/// The id that an attribute such as startid="#n12" points to.
[[nodiscard]] std::string_view target_of(Node node, const char* name);

/// From dur and dots; nothing without a dur.
[[nodiscard]] std::optional<Quarters> length_of(Node node);

/// From num and numbase, as a tuplet has them.
[[nodiscard]] Quarters ratio_of(Node node);

/// From "accid" or "accid.ges", on the note or on its <accid>.
[[nodiscard]] std::optional<int> accidental_of(Node note, const char* name);

// Each of these three takes a <scoreDef>, a <staffDef>, or the sign's own element.
[[nodiscard]] std::optional<Metre> metre_of(Node node);
[[nodiscard]] std::optional<Key> key_of(Node node);
/// As a Marking has it; "perc" or "TAB" for those, and empty if there is none.
[[nodiscard]] std::string clef_of(Node node);

/// Of <app>, <choice> and <subst>, the child that is the main reading. For any other element, nothing.
[[nodiscard]] Node main_reading(Node node);

/// Titles, composer and identifiers from <meiHead>.
[[nodiscard]] Piece heading_of(Node head);

}  // namespace musicblast::corpora::mei
