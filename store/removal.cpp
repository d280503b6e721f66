#include "store/removal.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "store/uploads.hpp"
#include "store/writer.hpp"

namespace musicblast::store {
namespace {

namespace fs = std::filesystem;

/// What cannot be looked at, for want of a permission say, is not missing.
bool is_missing(const fs::path& path) {
  std::error_code unknown;
  return !fs::exists(path, unknown) && !unknown;
}

bool is_empty_folder(const fs::path& path) {
  std::error_code unknown;
  return fs::is_directory(path, unknown) && fs::is_empty(path, unknown);
}

/// The highest folder above a missing file that is missing too, or is empty as a mount point is without its drive.
/// Nothing if the file's own folder still holds something.
std::optional<fs::path> absent_folder_of(const fs::path& file) {
  std::optional<fs::path> absent;
  fs::path folder = file.parent_path();
  for (; folder.has_relative_path() && is_missing(folder); folder = folder.parent_path()) absent = folder;
  return !absent && is_empty_folder(folder) ? folder : absent;
}

fs::path common_folder(const std::vector<Removal::File>& sorted_files) {
  const std::string& first = sorted_files.front().source;
  const auto differing = std::ranges::mismatch(first, sorted_files.back().source).in1;
  return fs::path(first.begin(), differing).parent_path();
}

std::size_t pieces_in(const std::vector<Removal::File>& files) {
  std::size_t pieces = 0;
  for (const Removal::File& file : files) pieces += file.pieces;
  return pieces;
}

Removal::File counted_file(Database& database, const std::string& source) {
  Connection& sql = database.connection();
  const std::int64_t pieces = sql.integer("SELECT count(*) FROM pieces WHERE file = ?", file_id_of(sql, source));
  return {source, static_cast<std::size_t>(pieces)};
}

}  // namespace

std::size_t Removal::pieces() const { return pieces_in(files); }

Removal plan_removal(Database& database, const std::vector<std::string>& paths, Removing which) {
  const Transaction snapshot(database.connection(), Transaction::reading);
  Removal removal;
  std::set<std::string> chosen;
  std::set<std::string> missing;  // below a folder that is still there
  for (const std::string& path : paths.empty() ? std::vector<std::string>{"/"} : paths) {
    if (path.empty()) throw UsageError("a name is empty");
    const std::vector<std::string> sources = database.sources_under(path);
    if (sources.empty() && !paths.empty()) removal.unknown_paths.push_back(path);
    if (which == Removing::all || is_missing(source_name(path)) || is_empty_folder(path)) {
      chosen.insert(sources.begin(), sources.end());
    } else {
      std::ranges::copy_if(sources, std::inserter(missing, missing.end()), is_missing);
    }
  }

  std::map<fs::path, std::vector<Removal::File>> absent;
  for (const std::string& source : missing) {
    if (chosen.contains(source)) continue;
    if (const std::optional<fs::path> folder = absent_folder_of(source)) {
      absent[*folder].push_back(counted_file(database, source));
    } else {
      chosen.insert(source);
    }
  }
  for (const auto& [folder, files] : absent) {
    const bool lost_its_only_file = files.size() == 1 && !is_missing(folder);
    if (lost_its_only_file) {
      chosen.insert(files.front().source);
    } else {
      removal.absent_folders.push_back({common_folder(files), files.size(), pieces_in(files)});
    }
  }
  for (const std::string& source : chosen) removal.files.push_back(counted_file(database, source));
  return removal;
}

void carry_out(Database& database, const Removal& removal) {
  Writer writer(database);
  for (const Removal::File& file : removal.files) writer.remove(file.source);
  writer.finish();
}

}  // namespace musicblast::store
