// Mending a database in place.
#pragma once

#include "store/damage.hpp"
#include "store/database.hpp"

namespace musicblast::store {

/// Keeps all that is sound or can be restored, drops the pieces and patterns that are not, and makes the derived data
/// anew, in one transaction. SQLite's own pages must be sound. Returns the damage that it met.
Damage repair(Database& database);

}  // namespace musicblast::store
