// What repeats across a collection: near-duplicates, tune families and shared passages.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "blast/repeats/families.hpp"
#include "corpora/bars.hpp"
#include "store/database.hpp"

namespace musicblast::query {

/// From the closest to the loosest. blast/repeats/kinship.hpp decides.
enum class Relation : std::uint8_t {
  duplicate,  ///< nearly all of both pieces, nearly note for note
  variant,    ///< the same tune
  passage,
};

[[nodiscard]] std::string_view name_of(Relation relation);

struct SharedOptions {
  store::Filter filter;
  /// If set, only pairs of a piece that passes `filter` and one that passes this.
  std::optional<store::Filter> against;
};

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
  std::vector<blast::Group> duplicates;
  std::vector<blast::Group> families;
  std::size_t searched = 0;
};

/// `progress` is told how many melodies of how many are done.
[[nodiscard]] Shared find_shared(const std::filesystem::path& database, const SharedOptions& options = {},
                                 const std::function<void(std::size_t, std::size_t)>& progress = {});

}  // namespace musicblast::query
