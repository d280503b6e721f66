// A spreadsheet takes a metre such as 3/4 for a day of the year, and saves it as "04-Mar" or "2024-03-04".
#pragma once

#include <optional>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

/// The metre that was most likely typed, if `cell` is such a date.
[[nodiscard]] std::optional<Metre> metre_behind_date(std::string_view cell);

}  // namespace musicblast::corpora
