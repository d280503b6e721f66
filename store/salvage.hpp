// What can still be had of the pieces of a database that may be damaged. Checking, repairing and merging all start
// from this, so they agree on what is lost. It only reads. Private to the store.
#pragma once

#include <functional>
#include <vector>

#include "store/damage.hpp"
#include "store/rows.hpp"

namespace musicblast::store {

/// A row's values are the right ones where those could be found. Its `intact` tells whether it is stored so.
struct SalvagedFile {
  FileRow row;
  std::vector<Heading> pieces;  ///< those whose rows can be read, by id
  bool whole = true;            ///< as far as is known before their content is read
};

/// By id. A file whose name is lost gets one in the made-up folder DB.lost.
[[nodiscard]] std::vector<SalvagedFile> salvage_files(Database& database, Damage& damage);

/// Visits the pieces whose content is sound, and takes the others out of `file`. Unless the file is whole, its version
/// of reading becomes `incomplete_reading`.
void salvage_records(Database& database, SalvagedFile& file, Damage& damage,
                     const std::function<void(const Heading&, const Record&)>& visit);

/// Older than any real version, so that `index` reads the file again and `merge` prefers any other copy of it.
inline constexpr int incomplete_reading = 0;

}  // namespace musicblast::store
