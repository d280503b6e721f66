// How a list sets its cells apart and writes its decimals, judged from a sample of its lines.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::corpora::lists {

struct Dialect {
  char separator = ' ';  ///< a space stands for any blanks
  std::string decimals;  ///< '.' or ',' for each column; the last holds for any further ones

  [[nodiscard]] char decimal_of(std::size_t column) const { return decimals[std::min(column, decimals.size() - 1)]; }
};

[[nodiscard]] Dialect dialect_of(std::string_view text);

/// Whether the line starts with "#", "%" or "//".
[[nodiscard]] bool is_comment(std::string_view line);

}  // namespace musicblast::corpora::lists
