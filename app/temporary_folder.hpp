#pragma once

#include <cstdlib>
#include <filesystem>

#include "corpora/error.hpp"

namespace musicblast::app {

/// A private folder that goes, with all in it, when this does.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "musicblast-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw Error("cannot make the temporary folder " + name);
    path_ = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace musicblast::app
