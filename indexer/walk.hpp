// The files that a list of paths stands for.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace musicblast::indexer {

struct FoundFile {
  std::string path;
  bool named = false;   ///< by the user, rather than found in a folder
  std::string trouble;  ///< why a folder could not be listed
};

/// Each file once, a folder's in the order of their names. Links are followed, but no folder is entered twice. In
/// folders, hidden entries, dangling links, pipes and devices are passed over.
[[nodiscard]] std::vector<FoundFile> walk(std::span<const std::filesystem::path> paths);

}  // namespace musicblast::indexer
