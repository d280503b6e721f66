// MEI, the format of the Music Encoding Initiative, in versions 3 to 5. No DTD, entity or included file is ever opened.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_mei(const Head& head);

/// A piece for each movement, at sounding pitch and in played order; or, if the file has only a header, for each
/// incipit. Of an edition's variants, the main reading counts.
[[nodiscard]] Reading read_mei(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
