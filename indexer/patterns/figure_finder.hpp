// Finds the melodic figures that recur within and across pieces. A figure is a bar or two of the top line, with the
// notes that lead into it.
#pragma once

#include <unordered_map>
#include <unordered_set>

#include "blast/repeats/figures.hpp"
#include "corpora/patterns/pattern.hpp"

namespace musicblast::indexer {

/// So many of a pattern's occurrences are kept by name.
inline constexpr std::size_t named_occurrences = 6;

/// Whether the bar is as long as its metre says, and holds a sensible number of onsets.
[[nodiscard]] bool is_full(const corpora::PatternBar& bar);

class FigureFinder {
 public:
  /// `line` has a bar for each of the piece's, and one pitch to an onset. A bar that a repeat sign visits again counts
  /// once.
  void add(const corpora::Piece& piece, const std::vector<corpora::PatternBar>& line,
           const corpora::Pattern::Occurrence& name);

  /// A pattern for each cluster of at least `least_count` occurrences. A figure among `decided` is always a prototype,
  /// so that a user's decision keeps its hold on the cluster.
  [[nodiscard]] corpora::Library finish(int least_count, const std::unordered_set<corpora::PatternId>& decided);

 private:
  /// One figure, in any key.
  struct Variant {
    corpora::Pattern pattern;
    std::vector<std::uint32_t> pieces;  ///< rising
  };

  std::unordered_map<corpora::PatternId, Variant> variants_;
  std::uint32_t piece_number_ = 0;
};

}  // namespace musicblast::indexer
