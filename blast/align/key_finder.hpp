// The transposition at which a query and a melody spend the most time on the same pitches. It
// finds the key of a variant that has no run of notes in common with the query.
#pragma once

#include <array>

#include "blast/query.hpp"

namespace musicblast::blast {

class KeyFinder {
 public:
  explicit KeyFinder(const Query& query);

  /// The query's pitch less the melody's, in semitones.
  [[nodiscard]] float key_against(MelodyView melody) const;

 private:
  static constexpr int reach = 16;  ///< semitones either side of the mean pitch

  /// The share of the time that is spent on each pitch.
  struct Histogram {
    int centre = 0;
    std::array<float, 2 * reach> shares{};
  };

  static Histogram histogram_of(MelodyView melody);

  Histogram query_;
};

}  // namespace musicblast::blast
