// One incipit in the Plaine & Easie Code, as IAML specifies it and RISM uses it.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

struct Incipit {
  std::string_view clef;            ///< "G-2"
  std::string_view key_signature;   ///< "xFC"
  std::string_view time_signature;  ///< "3/4", "c/"
  std::string_view data;            ///< which may itself start with "%G-2$xFC@3/4 "
};

/// What is not the code is skipped, with a warning in `reading` that names `place`. Throws InputError past the limits.
[[nodiscard]] Piece read_incipit(const Incipit& incipit, Reading& reading, std::string_view place);

}  // namespace musicblast::corpora
