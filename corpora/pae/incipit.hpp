// One incipit in the Plaine & Easie Code, as IAML specifies it and RISM uses it. The signs of versions 1 and 2 do not
// clash, so both are read whichever version is declared.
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

/// Whether `data` is the code, perhaps with slips, and not words.
[[nodiscard]] bool is_pae_code(std::string_view data);

/// What is not the code is skipped, with a warning in `reading` that names `place`; words give no notes at all. Throws
/// InputError past the limits.
[[nodiscard]] Piece read_incipit(const Incipit& incipit, Reading& reading, std::string_view place, Tally& tally);

/// Keeps a key as cataloguers give it, such as "B|b" or "f|x", as a field.
void add_catalogue_key(Piece& piece, std::string_view key);

}  // namespace musicblast::corpora
