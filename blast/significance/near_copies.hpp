// Near copies of a melody are one piece of evidence, however many there are. This tells them by their words alone, so
// it costs no alignment and depends on no query.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "blast/seed/words.hpp"

namespace musicblast::blast {

class NearCopies {
 public:
  /// A melody belongs to a cluster that holds at least `least_share` of its runs of six intervals.
  explicit NearCopies(double least_share) : least_share_(least_share) {}

  /// Returns the melody's cluster, which may be a new one. Clusters are numbered from 0, as they are founded.
  std::size_t add(MelodyView melody);
  [[nodiscard]] std::optional<std::size_t> find(MelodyView melody) const;

 private:
  [[nodiscard]] std::optional<std::size_t> holder_of(std::span<const Word> words) const;

  double least_share_;
  std::unordered_multimap<Word, std::uint32_t> holders_;
  std::uint32_t clusters_ = 0;
};

}  // namespace musicblast::blast
