// Tables of tunes, as CSV or JSON: a tune in each row, with its music in a column of ABC, Plaine & Easie, Volpiano
// or GABC.
#pragma once

#include <string_view>

#include "corpora/read.hpp"

namespace musicblast::corpora {

[[nodiscard]] Evidence recognise_tune_table(const Head& head);

/// The headings say which column is the music, the title, the metre, the key and so on. A column that they do not
/// explain is kept as a remark. A bad row gives a warning.
[[nodiscard]] Reading read_tune_table(std::string_view text, Tally& tally);

}  // namespace musicblast::corpora
