// The calibration sample: a fixed random part of a collection, which shows what its melodies are like.
#pragma once

#include <cstdint>
#include <map>

#include "blast/melody_set.hpp"

namespace musicblast::blast {

/// The openings of the distinct melodies whose hashes are lowest. So it depends only on what the collection holds, and
/// the sample of several collections is the sample of their samples.
class Sample {
 public:
  static constexpr std::size_t capacity = 2048;
  static constexpr std::size_t opening_notes = 128;

  /// Returns whether the sample changed.
  bool offer(MelodyView melody);
  [[nodiscard]] bool holds(MelodyView melody) const;

  /// In the order of their hashes.
  [[nodiscard]] MelodySet melodies() const;

 private:
  std::map<std::uint64_t, Melody> openings_;
};

/// The sample of those melodies that are not drums.
[[nodiscard]] MelodySet sample_of(const MelodySet& melody_set);

}  // namespace musicblast::blast
