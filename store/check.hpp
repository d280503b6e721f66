// Verifying a database, and rebuilding what is derived.
#pragma once

#include <string>
#include <vector>

#include "store/database.hpp"

namespace musicblast::store {

struct Findings {
  std::vector<std::string> structure;        ///< damage to SQLite's own pages
  std::vector<std::string> damaged_sources;  ///< files of which a stored piece is damaged
  std::vector<std::string> derived;          ///< where the index disagrees with the pieces

  [[nodiscard]] bool sound() const { return structure.empty() && damaged_sources.empty() && derived.empty(); }
};

/// Reads everything and changes nothing.
[[nodiscard]] Findings check(Database& database);

/// Drops the damaged sources, so that `index` reads them again, and rebuilds the index from the other pieces.
void repair(Database& database, const Findings& findings);

}  // namespace musicblast::store
