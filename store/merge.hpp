// Copying the pieces of one database into another. From a damaged database, every piece that can be read is copied.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "store/database.hpp"

namespace musicblast::store {

struct Copied {
  std::size_t pieces = 0;
  /// Files of which some pieces were lost. Their other pieces are copied, and `index` reads such a file again.
  std::vector<std::string> damaged_sources;
  /// Pieces whose file's name was lost. They are listed under lost_folder().
  std::size_t nameless_pieces = 0;
};

/// Copies every file of `from` that `into` lacks, holds with other content, or holds in an older reading.
Copied copy_pieces(Database& from, Database& into, const std::function<bool()>& stop_wanted = {});

/// The made-up folder for the pieces of `database` that have lost their file's name.
[[nodiscard]] std::string lost_folder(const Database& database);

}  // namespace musicblast::store
