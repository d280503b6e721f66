#include "store/merge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "store/writer.hpp"

namespace musicblast::store {
namespace {

/// So many unreadable ids in a row are taken for the end of a table. One lost page covers far fewer.
constexpr int most_failures = 50'000;

struct ListedFile {
  std::string source;              ///< empty if it was lost
  std::optional<FileStamp> stamp;  ///< nothing if the file's row was lost
  std::set<PieceId> pieces;
};

using Listing = std::map<std::int64_t, ListedFile>;

/// Returns whether `work` ran through without meeting damage.
bool survives(const std::function<void()>& work) {
  try {
    work();
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// Visits each row that can be read. `sql` selects, with the id first, the rows from a given id on. A scan that meets a
/// damaged page is started again from the next id, until it has passed that page.
void scan_around_damage(Connection& connection, const char* sql, const std::function<void(const Rows&)>& visit) {
  std::int64_t next_id = 0;
  for (int failures = 0; failures < most_failures; ++failures, ++next_id) {
    const auto scan = [&] {
      for (Rows rows = connection.query(sql, next_id); rows.next(); failures = 0) {
        visit(rows);
        next_id = std::max(next_id, rows.integer(0)) + 1;
      }
    };
    if (survives(scan)) return;
  }
}

/// Names and pieces each stand in a table and again in an index, so either may make up for the other.
Listing list_files(Connection& connection) {
  Listing files;
  scan_around_damage(connection, "SELECT id, path, hash, reading, hearing FROM files WHERE id >= ?",
                     [&](const Rows& row) {
                       const Versions versions{static_cast<int>(row.integer(3)), static_cast<int>(row.integer(4))};
                       files[row.integer(0)] = {row.text(1), FileStamp{row.integer(2), versions}};
                     });
  scan_around_damage(connection, "SELECT id, file FROM pieces NOT INDEXED WHERE id >= ?",
                     [&](const Rows& row) { files[row.integer(1)].pieces.insert(row.integer(0)); });
  // An index is read from both ends, up to its damage.
  for (const char* sql :
       {"SELECT id, path FROM files ORDER BY path", "SELECT id, path FROM files ORDER BY path DESC"}) {
    survives([&] {
      for (Rows rows = connection.query(sql); rows.next();) files[rows.integer(0)].source = rows.text(1);
    });
  }
  for (auto& entry : files) {
    survives([&] {
      for (Rows rows = connection.query("SELECT id FROM pieces WHERE file = ?", entry.first); rows.next();)
        entry.second.pieces.insert(rows.integer(0));
    });
  }
  return files;
}

}  // namespace

std::string lost_folder(const Database& database) { return source_name(database.path()) + ".lost"; }

Copied copy_pieces(Database& from, Database& into, const std::function<bool()>& stop_wanted) {
  const Transaction snapshot(from.connection(), Transaction::reading);
  Writer writer(into);
  Copied copied;
  for (const auto& [id, listed] : list_files(from.connection())) {
    if (stop_wanted && stop_wanted()) break;
    PackedFile file{listed.source.empty() ? fmt::format("{}/{}", lost_folder(from), id) : listed.source};
    const std::optional<FileStamp> held = into.stamp_of(file.source);
    if (held && listed.stamp && held->hash == listed.stamp->hash && !held->versions.older_than(listed.stamp->versions))
      continue;
    for (const PieceId piece : listed.pieces) survives([&] { file.records.emplace_back(from.record(piece)); });
    const bool whole = !file.records.empty() && file.records.size() == listed.pieces.size();
    if (!whole) copied.damaged_sources.push_back(file.source);
    if (whole && listed.stamp) {
      file.hash = listed.stamp->hash;
      file.versions = listed.stamp->versions;
    } else if (held || file.records.empty()) {
      continue;  // what is left of a file never replaces a sound copy
    }
    writer.put(file);
    writer.commit_if_due();
    copied.pieces += file.records.size();
    if (listed.source.empty()) copied.nameless_pieces += file.records.size();
  }
  writer.finish();
  return copied;
}

}  // namespace musicblast::store
