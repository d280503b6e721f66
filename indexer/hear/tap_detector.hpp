// Finds taps, claps and key strokes: sudden rises of level, of about the strength that the recording's others have.
#pragma once

#include <span>
#include <vector>

namespace musicblast::indexer {

/// Takes samples at `hearing_rate_hz` in blocks of any size.
class TapDetector {
 public:
  void push(std::span<const float> samples);

  /// Rising, and exact to a few milliseconds. Steady noise has none.
  [[nodiscard]] std::vector<double> onsets_s() const;

 private:
  std::vector<float> levels_;  ///< amplitude for each step of 4 ms
  float last_sample_ = 0;
  float filtered_ = 0;
  float power_ = 0;
  std::size_t samples_seen_ = 0;
};

}  // namespace musicblast::indexer
