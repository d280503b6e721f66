// The tables of numbers in which the data sets keep their truth.
#pragma once

#include "corpora/read.hpp"
#include "corpora/text.hpp"

namespace musicblast::fit {

/// The leading numbers of each row below the heading.
inline std::vector<std::vector<double>> read_rows(std::filesystem::path path, const char* extension) {
  const std::string text = corpora::read_file(path.replace_extension(extension));
  std::vector<std::vector<double>> rows;
  for (const std::string_view line : corpora::split(std::string_view(text).substr(text.find('\n')), "\r\n")) {
    rows.emplace_back();
    for (const std::string_view field : corpora::split(line))
      rows.back().push_back(corpora::parse_number(field).value_or(0));
  }
  return rows;
}

}  // namespace musicblast::fit
