// Verifying a database. store/repair.hpp mends what this finds.
#pragma once

#include <string>
#include <vector>

#include "store/damage.hpp"
#include "store/database.hpp"

namespace musicblast::store {

struct Findings {
  std::vector<std::string> structure;  ///< damage to SQLite's own pages
  Damage damage;
  std::vector<std::string> derived;  ///< where the index disagrees with the pieces

  [[nodiscard]] bool sound() const { return structure.empty() && damage.empty() && derived.empty(); }
  /// A sentence for each.
  [[nodiscard]] std::vector<std::string> problems() const;
};

/// Reads everything and changes nothing.
[[nodiscard]] Findings check(Database& database);

}  // namespace musicblast::store
