// MusicXML, partwise or timewise. No DTD or entity is ever fetched or expanded.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_musicxml(const Head& head);

/// One piece at sounding pitch, in played order. Cue notes are left out. A bar is as long as its longest part.
[[nodiscard]] Reading read_musicxml(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
