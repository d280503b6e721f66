// Files to index: a pipeline that reads and prepares in parallel and writes in order, with a few files in flight.
#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "indexer/load.hpp"
#include "store/database.hpp"

namespace musicblast::indexer {

enum class FileOutcome : std::uint8_t {
  added,
  replaced,   ///< its content has changed, or reading was forced
  refreshed,  ///< its content is the same, but an older version had read it
  unchanged,
  ignored,  ///< found in a folder, and of no format that holds music
  failed,
};

struct FileReport {
  std::filesystem::path path;
  FileOutcome outcome = FileOutcome::failed;
  std::string cause;  ///< of a failure
  std::string kind;   ///< of an ignored file, such as ".pdf"
  Warnings warnings;
  bool duplicate = false;  ///< another indexed file has the same content
  std::size_t pieces = 0;
  std::size_t notes = 0;
  std::size_t done = 0;  ///< files so far, with this one
  std::size_t total = 0;
};

struct IndexOptions {
  LoadOptions load;
  bool force = false;  ///< read unchanged files again
  /// Called for each file in order, one call at a time.
  std::function<void(const FileReport&)> on_file;
  /// Polled. Once it says yes, the files in flight are finished and committed.
  std::function<bool()> stop_wanted;
};

/// Adds files, and all below folders. A bad file costs only itself. Throws StoreError if the database fails.
void index_paths(store::Database& database, std::span<const std::filesystem::path> paths,
                 const IndexOptions& options = {});

}  // namespace musicblast::indexer
