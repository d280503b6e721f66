// Delimited text as columns of numbers under their headings. What the columns mean is decided in columns.hpp.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/error.hpp"
#include "corpora/lists/cell.hpp"

namespace musicblast::corpora::lists {

struct Column {
  std::string heading;                   ///< empty if the table has no header
  std::vector<double> values;            ///< one for each row; NaN where there is none
  Cell::Kind kind = Cell::Kind::number;  ///< of most of its cells
  Unit unit = Unit::unknown;             ///< if its cells name one
};

struct Table {
  std::vector<Column> columns;
  std::vector<std::uint32_t> lines;  ///< where each row stands in the text
  Warnings warnings;                 ///< about the lines that were skipped
};

/// Finds the separator, the decimal signs and the header. Words may stand above and below the numbers, but not among
/// them. Numbers that run on along a line, or over wrapped lines, are one column. Throws InputError with the line.
[[nodiscard]] Table read_table(std::string_view text);

/// 0 if there are none. NaN does not count.
[[nodiscard]] double median_of(std::vector<double> values);

/// The median of the rises from one value to the next.
[[nodiscard]] double median_step(std::span<const double> values);

/// Whether nearly all values are above the one before, as times are, even with a few slips.
[[nodiscard]] bool mostly_rises(std::span<const double> values);

}  // namespace musicblast::corpora::lists
