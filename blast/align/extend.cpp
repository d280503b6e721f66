#include "blast/align/extend.hpp"

#include <algorithm>

namespace musicblast::blast {

int Extender::extend(const StepProfile& profile, std::span<const Step> steps, Anchor anchor, int x_drop) {
  return grow<1>(profile, steps, anchor, x_drop) + grow<-1>(profile, steps, anchor, x_drop);
}

// Cell (a, b) is the best way to use a rows and b steps from the anchor outwards. A move's score stands in the row and
// the step that are its latest in time: the new ones going forwards, but those next to its source going backwards.
template <int Direction>
int Extender::grow(const StepProfile& profile, std::span<const Step> steps, Anchor anchor, int x_drop) {
  static constexpr int dead = -1'000'000;
  constexpr bool forwards = Direction > 0;
  const int rows = forwards ? static_cast<int>(profile.rows.size()) - anchor.row : anchor.row;
  const int columns = forwards ? static_cast<int>(steps.size()) - anchor.step : anchor.step;
  const auto row_of = [&](int a, int used) -> const StepProfile::Row& {
    return profile.rows[forwards ? anchor.row + a - 1 : anchor.row - a + used - 1];
  };
  const auto index_of = [&](int b, int used) { return forwards ? anchor.step + b - 1 : anchor.step - b + used - 1; };
  const auto at = [](const Band& band, int b) {
    const auto index = static_cast<std::size_t>(b - band.first);
    return index < band.cells.size() ? band.cells[index] : dead;
  };
  const auto end_of = [](const Band& band) { return band.first + static_cast<int>(band.cells.size()); };

  for (Band& band : bands_) band.cells.clear();
  bands_[0].first = 0;
  int best = 0;
  bands_[0].cells.push_back(0);
  for (int a = 1; a <= rows; ++a) {
    Band& band = bands_[a % 3];
    const Band& last = bands_[(a + 2) % 3];
    const Band& older = bands_[(a + 1) % 3];
    if (last.cells.empty() && older.cells.empty()) break;
    band.first = last.cells.empty()    ? older.first
                 : older.cells.empty() ? last.first
                                       : std::min(last.first, older.first);
    band.cells.clear();
    const int reach = std::max(last.cells.empty() ? 0 : end_of(last), older.cells.empty() ? 0 : end_of(older)) + 1;
    const StepProfile::Row& row = row_of(a, 1);
    for (int b = band.first, left = dead; b <= columns && (b <= reach || left > dead); ++b) {
      int cell = std::max(left, at(last, b)) + row.gap[0];
      if (b >= 1) {
        const Step step = steps[index_of(b, 1)];
        cell = std::max(cell, at(last, b - 1) + row.score(step));
        if (a >= 2) cell = std::max(cell, at(older, b - 1) + row_of(a, 2).split[interval_of(step)]);
      }
      if (b >= 2) {
        const int later = index_of(b, 2);
        const int over_two = interval_across(steps[later - 1], steps[later]);
        cell = std::max(cell, at(last, b - 2) + row.merge[over_two]);
        if (a >= 2)
          cell = std::max(cell,
                          at(older, b - 2) + row_of(a, 2).slip[over_two] + row_of(a, 2).ratio[ratio_of(steps[later])]);
      }
      best = std::max(best, cell);
      left = cell < best - x_drop || cell < dead / 2 ? dead : cell;
      if (left == dead && band.cells.empty()) {
        ++band.first;
      } else {
        band.cells.push_back(left);
      }
    }
    while (!band.cells.empty() && band.cells.back() == dead) band.cells.pop_back();
  }
  return best;
}

}  // namespace musicblast::blast
