// What can still be had of the pattern libraries of a database that may be damaged. It only reads. Private to the
// store.
#pragma once

#include <string>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "store/damage.hpp"
#include "store/sqlite.hpp"

namespace musicblast::store {

struct SalvagedLibrary {
  std::string name;  ///< "lost-N" if it is lost
  corpora::Library patterns;
};

[[nodiscard]] std::vector<SalvagedLibrary> salvage_libraries(Connection& sql, Damage& damage);

}  // namespace musicblast::store
