// MXL, the zip archive around a MusicXML score.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::corpora {

/// The score that META-INF/container.xml names or, without that, the first XML file. Throws InputError.
[[nodiscard]] std::string unpack_mxl(std::string_view archive);

/// The same score gives the same bytes.
[[nodiscard]] std::string pack_mxl(std::string_view musicxml);

}  // namespace musicblast::corpora
