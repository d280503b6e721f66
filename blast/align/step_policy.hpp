// A query's steps against a melody's, as a policy for X-drop extension. The moves are the scan's, and gaps.
#pragma once

#include "blast/align/profile.hpp"
#include "blast/align/x_drop.hpp"

namespace musicblast::blast {

struct StepPolicy {
  using Score = int;
  enum Move : std::uint8_t { match, split, merge, slip, insert, omit };
  static constexpr std::array<Point, 6> moves = {{{1, 1}, {2, 1}, {1, 2}, {2, 2}, {1, 0}, {0, 1}}};

  [[nodiscard]] Point size() const { return {static_cast<int>(profile.rows.size()), static_cast<int>(steps.size())}; }

  [[nodiscard]] int score(std::size_t move, Point end) const {
    const StepProfile::Row& row = profile.rows[std::max(end.row - 1, 0)];
    if (move == insert || move == omit) return row.gap[0];
    const Step step = steps[end.column - 1];
    if (move == match) return row.score(step);
    if (move == split) return row.split[interval_of(step)];
    const int over_two = interval_across(steps[end.column - 2], step);
    return move == merge ? row.merge[over_two] : row.slip[over_two] + row.ratio[ratio_of(step)];
  }

  const StepProfile& profile;
  std::span<const Step> steps;
};

}  // namespace musicblast::blast
