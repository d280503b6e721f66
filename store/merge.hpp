// Copying one database into another. From a damaged database, every piece and pattern that can be read is copied.
#pragma once

#include <functional>

#include "store/damage.hpp"
#include "store/database.hpp"

namespace musicblast::store {

struct Copied {
  std::size_t pieces = 0;
  Damage damage;  ///< that was met in the database that was copied
};

/// Copies every file of `from` that `into` lacks, holds with other content, or holds in an older reading, and then the
/// patterns that `into` lacks. A piece keeps its number within its file, and its id unless `into` has given that out.
Copied merge(Database& from, Database& into, const std::function<bool()>& stop_wanted = {});

}  // namespace musicblast::store
