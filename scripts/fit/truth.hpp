// The tables of numbers in which the data sets keep their truth.
#pragma once

#include "corpora/read.hpp"
#include "corpora/text.hpp"

#include <algorithm>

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

inline constexpr double beat_window_s = 0.07;

/// The F-measure of beats or bar lines. The true ones are in order.
inline double events_f(const std::vector<double>& wanted_s, const std::vector<double>& found_s) {
  const auto right = std::ranges::count_if(found_s, [&](double time_s) {
    const auto near = std::ranges::lower_bound(wanted_s, time_s - beat_window_s);
    return near != wanted_s.end() && *near <= time_s + beat_window_s;
  });
  return 2.0 * static_cast<double>(right) / static_cast<double>(wanted_s.size() + found_s.size());
}

}  // namespace musicblast::fit
