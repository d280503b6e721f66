#include "store/uploads.hpp"

#include <fmt/format.h>

#include "corpora/text.hpp"
#include "store/codec.hpp"
#include "store/database.hpp"

namespace musicblast::store {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t hash_digits = 16;

fs::path uploads_folder(const fs::path& database) { return source_name(database) + ".uploads"; }

bool is_upload(const std::string& source) {
  if (!corpora::contains(source, ".uploads/")) return false;
  const fs::path folder = fs::path(source).parent_path();
  const std::string hash = folder.filename();
  return folder.parent_path().native().ends_with(".uploads") && hash.size() == hash_digits &&
         hash.find_first_not_of("0123456789abcdef") == std::string::npos;
}

}  // namespace

fs::path upload_path(const fs::path& database, std::string_view name, std::string_view content) {
  const auto hash = static_cast<std::uint64_t>(checksum(content));
  return uploads_folder(database) / fmt::format("{:0{}x}", hash, hash_digits) / name;
}

bool is_own_upload(const fs::path& database, const std::string& source) {
  return is_upload(source) && fs::path(source).parent_path().parent_path() == uploads_folder(database);
}

std::string present_name(const fs::path& database, const std::string& stored) {
  if (!is_upload(stored)) return stored;
  const fs::path old_folder = fs::path(stored).parent_path().parent_path();
  const fs::path own_folder = uploads_folder(database);
  // A database that was renamed, or made by a merge, may have the folder beside it under its old name.
  const fs::path beside = own_folder.parent_path() / old_folder.filename();
  for (const fs::path& folder : {own_folder, beside}) {
    const fs::path file = folder / fs::path(stored).lexically_relative(old_folder);
    if (std::error_code unknown; fs::exists(file, unknown)) return file;
  }
  return stored;
}

std::vector<IndexedFile> uploads_in(Connection& sql) {
  std::vector<IndexedFile> uploads;
  // The condition is that of the index `uploaded_files`.
  Rows rows = sql.query("SELECT id, path FROM files WHERE instr(path, CAST('.uploads/' AS BLOB))");
  while (rows.next()) uploads.push_back({rows.integer(0), present_name(sql.path(), rows.text(1))});
  return uploads;
}

std::int64_t file_id_of(Connection& sql, const std::string& source) {
  const std::int64_t id = sql.integer("SELECT id FROM files WHERE path = ?", Blob{source});
  if (id != 0 || !is_upload(source)) return id;
  const std::string wanted = present_name(sql.path(), source);
  // Only a name that ends in the same hash and file name can be that file's.
  const std::string ending = source.substr(source.rfind('/') - hash_digits);
  Rows rows = sql.query("SELECT id, path FROM files WHERE instr(path, CAST('.uploads/' AS BLOB)) AND instr(path, ?)",
                        Blob{ending});
  while (rows.next()) {
    if (present_name(sql.path(), rows.text(1)) == wanted) return rows.integer(0);
  }
  return 0;
}

}  // namespace musicblast::store
