// From alignments of pairs to clusters of all the places where one passage occurs.
#pragma once

#include <vector>

#include "blast/repeats/self_search.hpp"

namespace musicblast::blast::repeats {

/// Events `begin` to `end`.
struct Segment {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  [[nodiscard]] std::uint32_t size() const { return end - begin; }
  auto operator<=>(const Segment&) const = default;
};

struct Member {
  Segment segment;
  float identity = 1;  ///< its score against the prototype, over the prototype's against itself
};

struct Cluster {
  Segment prototype;
  std::vector<Member> members;  ///< in order, with the prototype; at least two, which share less than half their events
  float score = 0;              ///< of the best alignment that holds the prototype
};

/// Each side of the best alignments is tried as a prototype, and carried through all alignments to its other places.
/// The clusters overlap and nest; choosing among them is the caller's job.
[[nodiscard]] std::vector<Cluster> clusters_of(const Similarity& similarity, std::span<const SelfAlignment> alignments);

}  // namespace musicblast::blast::repeats
