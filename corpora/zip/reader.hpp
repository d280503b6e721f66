// Zipped music: one score with a container file (MXL), or a collection of files in any format that holds notes.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_mxl(const Head& head);
[[nodiscard]] Evidence recognise_zip(const Head& head);

/// The score that META-INF/container.xml names, or else the pieces of every entry. An entry that is skipped is named
/// in a warning. Archives may nest two deep.
[[nodiscard]] Reading read_zip(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
