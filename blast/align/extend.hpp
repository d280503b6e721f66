// Gapped X-drop extension of one seed hit (Kilian 2004, section 3.3), with the moves of blast/align/scan.hpp.
#pragma once

#include <span>
#include <vector>

#include "blast/align/profile.hpp"

namespace musicblast::blast {

/// A point between steps: so many of the query's lie before it, and so many of the melody's.
struct Anchor {
  int row = 0;
  int step = 0;
};

/// Reusable memory: one for each thread.
class Extender {
 public:
  /// The score of the best alignment through `anchor`. It grows both ways, and drops a cell that falls more than
  /// `x_drop` under the best so far. Time is linear in the alignment's length.
  [[nodiscard]] int extend(const StepProfile& profile, std::span<const Step> steps, Anchor anchor, int x_drop);

 private:
  template <int Direction>
  int grow(const StepProfile& profile, std::span<const Step> steps, Anchor anchor, int x_drop);

  /// The cells of one row that are still alive, and those between them.
  struct Band {
    int first = 0;
    std::vector<int> cells;
  };
  std::array<Band, 3> bands_;
};

}  // namespace musicblast::blast
