// Files of incipits in the Plaine & Easie Code: plain text, and library catalogues in MARCXML, such as RISM's.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_pae(const Head& head);

/// A piece for each "@data:" line, with the "@clef:", "@keysig:" and "@timesig:" around it, and for each line that is
/// a whole incipit, such as "%G-2$xF@3/4 '4GAB/".
[[nodiscard]] Reading read_pae(std::string_view text, Tally& tally);

[[nodiscard]] Evidence recognise_marcxml(const Head& head);

/// A piece for each field 031 (036 in UNIMARC) that has notes, with the title, composer and other fields of its record.
[[nodiscard]] Reading read_marcxml(std::string_view bytes, Tally& tally);

}  // namespace musicblast::corpora
