// One <score> or <part> of MEI, bar by bar into a piece.
#pragma once

#include "corpora/mei/values.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora::mei {

/// `score` must have been through make_plain(). The piece has no title or other fields. What is skipped is named in a
/// warning of `reading`. Throws InputError past the limits.
[[nodiscard]] Piece read_movement(Node score, Reading& reading, Tally& tally);

}  // namespace musicblast::corpora::mei
