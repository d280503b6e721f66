// Medians and other quantiles.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace musicblast::blast {

/// The middle value, or the upper of the two in the middle. There must be one.
template <class Value>
[[nodiscard]] Value median(std::vector<Value> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

/// The value below which `share` of them lie, interpolated between two neighbours; 0 if there are none.
[[nodiscard]] inline double quantile(std::vector<double> values, double share = 0.5) {
  if (values.empty()) return 0;
  std::ranges::sort(values);
  const double place = share * static_cast<double>(values.size() - 1);
  return std::lerp(values[static_cast<std::size_t>(place)], values[static_cast<std::size_t>(std::ceil(place))],
                   place - std::floor(place));
}

}  // namespace musicblast::blast
