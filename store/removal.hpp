// Taking files out of a database: first what would go, and then the deed.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "store/database.hpp"

namespace musicblast::store {

struct Removal {
  struct File {
    std::string source;
    std::size_t pieces = 0;
  };

  /// A folder that is gone or empty as a whole, as the folders of an unplugged drive are.
  struct AbsentFolder {
    std::string path;
    std::size_t files = 0;
    std::size_t pieces = 0;
  };

  std::vector<File> files;                   ///< by name
  std::vector<AbsentFolder> absent_folders;  ///< those that were not named. Their files are not among `files`
  std::vector<std::string> unknown_paths;    ///< named, but nothing is indexed there

  [[nodiscard]] std::size_t pieces() const;
};

enum class Removing : bool { all, missing };

/// The files that are one of `paths` or lie below one. With no paths, that is every file. Changes nothing.
[[nodiscard]] Removal plan_removal(Database& database, const std::vector<std::string>& paths, Removing which);

/// Takes out the files, all or none.
void carry_out(Database& database, const Removal& removal);

}  // namespace musicblast::store
