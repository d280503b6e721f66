// Kilian's adaptive binclasses (2004, section 4.3): one list of note values and one of ratios between successive IOIs.
// Each class has a weight, which grows whenever it is chosen, and a window that widens with the weight. So what a
// player has just done attracts what they do next.
#pragma once

#include <array>

#include "indexer/transcribe/tune/tune_grid.hpp"

namespace musicblast::indexer {

class Binclasses {
 public:
  Binclasses();

  /// From 0 to 1: how near the played IOI lies to the class of `ioi`, or its ratio to that of `ioi` over `before`.
  /// Kilian chooses between those two candidates at once; here both stay in the decoder's beam.
  [[nodiscard]] float closeness(Pulses before, float played_log_ratio, Pulses ioi) const;

  void choose(Pulses before, Pulses ioi);

 private:
  std::array<float, 11> value_weights_;
  std::array<float, 11> ratio_weights_;
};

}  // namespace musicblast::indexer
