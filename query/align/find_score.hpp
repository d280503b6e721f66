// Finds, in a database, the score that a performance is of.
#pragma once

#include <filesystem>
#include <string>

#include "query/align/align.hpp"

namespace musicblast::query {

struct FoundScore {
  std::string source;
  corpora::Piece score;
};

/// Searches with a few stretches of the performance's lines, and takes, of the best hits, the one that the performance
/// follows best. A score is preferred to another performance. Throws InputError if there is none.
[[nodiscard]] FoundScore find_score(const std::filesystem::path& database, const corpora::Piece& performance,
                                    const MatchOptions& options = {});

}  // namespace musicblast::query
