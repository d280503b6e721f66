// What a <meiHead> says: the titles and other fields of the file, and the incipits of a catalogue.
#pragma once

#include "corpora/mei/values.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora::mei {

/// A piece with no notes, and the titles, composer, identifiers and terms in `head`.
[[nodiscard]] Piece heading_of(Node head);

/// Adds a piece for each incipit below `head`, whether it is a score or Plaine & Easie, under the title of its work.
void read_incipits(Node head, Reading& reading, Tally& tally);

}  // namespace musicblast::corpora::mei
