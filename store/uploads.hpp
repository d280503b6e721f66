// Files that were added through the server. Each is kept beside the database as DB.uploads/HASH/NAME, and so moves with
// it. The table `files` holds the name that such a file had at first, and these functions tell where it is now.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "store/sqlite.hpp"

namespace musicblast::store {

/// Where a file with this name and content is kept.
[[nodiscard]] std::filesystem::path upload_path(const std::filesystem::path& database, std::string_view name,
                                                std::string_view content);

/// Whether `source` lies in this database's own folder of uploads.
[[nodiscard]] bool is_own_upload(const std::filesystem::path& database, const std::string& source);

/// The name that an indexed file has now. It is `stored` itself, unless that is an upload which has moved.
[[nodiscard]] std::string present_name(const std::filesystem::path& database, const std::string& stored);

struct IndexedFile {
  std::int64_t id = 0;
  std::string source;  ///< its present name
};

[[nodiscard]] std::vector<IndexedFile> uploads_in(Connection& sql);

/// The id of the file that has this name, now or in the table; 0 if there is none.
[[nodiscard]] std::int64_t file_id_of(Connection& sql, const std::string& source);

}  // namespace musicblast::store
