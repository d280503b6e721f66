// MuseScore's own files, of versions 2 to 4: .mscx, and the same zipped as .mscz.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_musescore(const Head& head);

/// One piece at sounding pitch, in played order, with its sections one after another. The parts that were extracted
/// from the score are left out, and so are cue notes.
[[nodiscard]] Reading read_musescore(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
