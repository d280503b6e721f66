// Delimited text as spreadsheets write it (RFC 4180), with any separator.
#pragma once

#include <string_view>
#include <vector>

#include "corpora/text.hpp"

namespace musicblast::corpora {

/// Reads the record at `in` into `cells`. They are trimmed and lack their outer quotation marks; inner ones are still
/// doubled. A quoted cell may hold line ends. A space as `separator` stands for any run of blanks.
/// Returns false if a cell only starts with a quotation, as `"G"GAB` does; such a cell is kept whole, with its marks.
/// Throws InputError past limits::row_cells.
bool take_record(Cursor& in, char separator, std::vector<std::string_view>& cells);

}  // namespace musicblast::corpora
