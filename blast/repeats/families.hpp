// From pairs that are one tune to families. A single false pair must not make one family of two, so two groups join
// only if a fair share of their members vouch for it, or one pair is beyond doubt.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace musicblast::blast {

struct Tie {
  std::uint32_t first = 0;
  std::uint32_t second = 0;
  double strength = 0;
};

using Group = std::vector<std::size_t>;

/// Groups of two or more of `count` members, each in rising order; the largest first. Of equal ties the earlier counts.
[[nodiscard]] std::vector<Group> families_of(std::size_t count, std::vector<Tie> ties);

/// The same where any tie joins, as it does for duplicates.
[[nodiscard]] std::vector<Group> connected_groups(std::size_t count, std::span<const Tie> ties);

}  // namespace musicblast::blast
