// What a MusicXML score says about itself.
#pragma once

#include "corpora/piece.hpp"
#include "corpora/xml.hpp"

namespace musicblast::corpora::musicxml {

/// Where the score's properties hold only a placeholder or a file's name, the words printed on its first page count.
void read_heading(xml::Node root, Piece& piece);

}  // namespace musicblast::corpora::musicxml
