// One cell of a list: a number as any locale writes it, perhaps with a unit; a clock time; a note's name; or a word.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <string_view>

namespace musicblast::corpora::lists {

enum class Unit : std::uint8_t { unknown, seconds, milliseconds, microseconds, hertz, midi };

struct Cell {
  enum class Kind : std::uint8_t { missing, number, truth, note_name, text };

  double value = std::numeric_limits<double>::quiet_NaN();
  Kind kind = Kind::missing;
  Unit unit = Unit::unknown;
};

/// The unit that a word in lower case names, such as "ms" or "hz".
[[nodiscard]] Unit unit_named(std::string_view word);

/// The decimal sign, '.' or ',', of a column with these cells. The other sign groups thousands.
[[nodiscard]] char decimal_sign(std::span<const std::string_view> cells);

[[nodiscard]] Cell parse_cell(std::string_view text, char decimal);

/// Whether `text` is a number whose thousands are set apart by `mark`, such as "1,174.66" or "1 174,66".
[[nodiscard]] bool groups_thousands(std::string_view text, char mark);

}  // namespace musicblast::corpora::lists
