// The exhaustive scan: local alignment of steps in saturating bytes, with one melody in each vector lane.
//
//   H[i][j] = max(0, H[i-1][j-1] + interval + ratio,         one step for one
//                    H[i-2][j-1] + across + split,           two of the query's for one
//                    H[i-1][j-2] + interval over two + merge,
//                    H[i-2][j-2] + across + ratio + slip,    around a wrong note
//                    H[i-1][j] + gap, H[i][j-1] + gap)
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blast/align/profile.hpp"
#include "blast/melody_set.hpp"

namespace musicblast::blast {

inline constexpr int highest_step_score = 255;

/// The steps of a set of melodies, laid out for vectors: melodies of a like length side by side.
class ScanSet {
 public:
  static constexpr std::size_t width = 64;

  explicit ScanSet(const MelodySet& melody_set);

  /// The best score with each melody of the set, within its first `most_steps`.
  [[nodiscard]] std::vector<std::uint8_t> scan(const StepProfile& profile, std::size_t most_steps = SIZE_MAX) const;

 private:
  struct Stretch {
    std::uint32_t melody;
    std::uint32_t first;
    std::uint32_t steps;
  };

  std::size_t melodies_;
  std::vector<Stretch> stretches_;    ///< `width` of them make a batch
  std::vector<std::size_t> offsets_;  ///< of each batch in `steps_`
  std::vector<Step> steps_;
};

/// The same score for one melody, without vectors.
[[nodiscard]] int scan_scalar(const StepProfile& profile, std::span<const Step> steps);

/// The best run along one diagonal in each of ScanSet::width lanes: row i meets `columns[i * width + lane]`.
void ungapped(std::span<const StepProfile::Row> rows, const Step* columns, std::uint8_t* best);

/// The same for one diagonal, without vectors.
[[nodiscard]] int ungapped_scalar(std::span<const StepProfile::Row> rows, std::span<const Step> diagonal);

/// How many bytes a vector of this CPU holds.
[[nodiscard]] std::size_t scan_lanes();

}  // namespace musicblast::blast
