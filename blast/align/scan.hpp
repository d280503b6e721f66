// The first stage of a search without seeds: local alignment of steps in saturating bytes, with one melody in each
// vector lane.
//
//   H[i][j] = max(0, H[i-1][j-1] + interval + ratio,         one step for one
//                    H[i-2][j-1] + across + split,           two of the query's for one
//                    H[i-1][j-2] + interval over two + merge,
//                    H[i-2][j-2] + across + ratio + slip)    around a wrong note, in a written query
#pragma once

#include <span>

#include "blast/align/panel.hpp"
#include "blast/align/profile.hpp"

namespace musicblast::blast {

using LaneScores = std::array<std::uint8_t, batch_lanes>;

/// The best score in each lane.
[[nodiscard]] LaneScores scan(const StepProfile& profile, std::span<const PanelColumn> columns);

/// The same without vectors.
[[nodiscard]] LaneScores scan_scalar(const StepProfile& profile, std::span<const PanelColumn> columns);

/// The best run along one diagonal in each lane: row i meets `steps[i * batch_lanes + lane]`.
[[nodiscard]] LaneScores ungapped(std::span<const StepProfile::Row> rows, const Step* steps);
[[nodiscard]] LaneScores ungapped_scalar(std::span<const StepProfile::Row> rows, const Step* steps);

/// How many bytes a vector of this CPU holds.
[[nodiscard]] std::size_t scan_lanes();

}  // namespace musicblast::blast
