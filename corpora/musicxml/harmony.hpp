// Chord symbols, between their text and MusicXML's <harmony>.
#pragma once

#include <string>

#include "corpora/xml.hpp"

namespace musicblast::corpora::musicxml {

/// "Am7/G".
[[nodiscard]] std::string chord_symbol(xml::Node harmony);

/// The <harmony> that prints as `symbol`. Empty if that does not start with a note's name.
[[nodiscard]] std::string harmony_element(std::string_view symbol);

}  // namespace musicblast::corpora::musicxml
