// XML from a user's file, parsed within the limits, and the small tools that its readers share. No DTD or entity is
// ever fetched or expanded.
#pragma once

#include <pugixml.hpp>
#include <string_view>

#include "corpora/text.hpp"

namespace musicblast::corpora::xml {

using Node = pugi::xml_node;

/// `note_tag` opens each note; a score with too many is refused before it costs a tree. Throws InputError.
[[nodiscard]] pugi::xml_document parse(std::string_view bytes, std::string_view note_tag);

/// Throws InputError if what is below `root` nests past the limit. parse() has checked the document.
void check_nesting(Node root);

[[nodiscard]] inline std::string_view text_of(Node node) { return trimmed(node.child_value()); }
[[nodiscard]] inline bool is(Node node, std::string_view name) { return node.name() == name; }
[[nodiscard]] inline bool says(Node node, const char* attribute, std::string_view value) {
  return node.attribute(attribute).value() == value;
}

/// The element's name without its namespace prefix.
[[nodiscard]] std::string_view local_name(Node node);

/// All the text in and below an element, as one line.
[[nodiscard]] std::string words_of(Node node);

/// The number in `text`, rounded and held between two bounds.
[[nodiscard]] int integer(std::string_view text, int fallback, int least, int most);

}  // namespace musicblast::corpora::xml
