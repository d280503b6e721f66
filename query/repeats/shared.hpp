// What repeats across a collection: near-duplicates, tune families and shared passages.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "corpora/bars.hpp"
#include "query/repeats/relations.hpp"
#include "store/database.hpp"

namespace musicblast::query {

struct SharedPassage {
  struct Side {
    std::size_t piece = 0;  ///< an index into Shared::pieces
    std::string part;
    double start_s = 0;
    double end_s = 0;
    std::optional<corpora::BarRange> bars;
    std::size_t notes = 0;
  };

  Relation relation = Relation::passage;  ///< of the two pieces as wholes
  std::array<Side, 2> sides;              ///< of their best passage
  double score = 0;
  double evalue = 0;      ///< how many pairs of the collection would score as well by chance
  double similarity = 0;  ///< the passage's score against that of a perfect match
};

struct Shared {
  std::vector<store::PieceSummary> pieces;  ///< those that share something, in the order of their sources
  std::vector<SharedPassage> pairs;         ///< one for each pair of pieces, the most significant first
  /// Pieces that are joined by duplicates, and by duplicates or variants; the largest groups first.
  std::vector<std::vector<std::size_t>> duplicates;
  std::vector<std::vector<std::size_t>> families;
  std::size_t searched = 0;
};

/// `progress` is told how many melodies of how many are done.
[[nodiscard]] Shared find_shared(const std::filesystem::path& database, double evalue = 1,
                                 const std::function<void(std::size_t, std::size_t)>& progress = {});

}  // namespace musicblast::query
