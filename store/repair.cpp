#include "store/repair.hpp"

#include <unordered_set>

#include "store/pattern_rows.hpp"
#include "store/salvage.hpp"
#include "store/salvage_libraries.hpp"
#include "store/writer.hpp"

namespace musicblast::store {
namespace {

void keep_only(Connection& sql, const std::vector<SalvagedFile>& files) {
  sql.run("DELETE FROM files");
  std::unordered_set<PieceId> kept;
  for (const SalvagedFile& file : files) {
    if (!file.pieces.empty()) write_file_row(sql, file.row);
    for (const Heading& heading : file.pieces) {
      if (!heading.intact) update_heading(sql, heading);
      kept.insert(heading.id);
    }
  }
  std::vector<PieceId> dropped;
  for (Rows rows = sql.query("SELECT id FROM pieces"); rows.next();) {
    if (!kept.contains(rows.integer(0))) dropped.push_back(rows.integer(0));
  }
  for (const PieceId id : dropped) sql.run("DELETE FROM pieces WHERE id = ?", id);
}

void keep_only(Connection& sql, const std::vector<SalvagedLibrary>& libraries) {
  sql.script("DELETE FROM libraries; DELETE FROM patterns; DELETE FROM followers; DELETE FROM digests");
  for (std::int64_t id = 0; const auto& [name, patterns] : libraries) write_library(sql, ++id, name, patterns);
}

}  // namespace

Damage repair(Database& database) {
  Connection& sql = database.connection();
  Transaction transaction(sql);
  sql.run("REINDEX pieces");
  Damage damage;
  std::vector<SalvagedFile> files = salvage_files(database, damage);
  for (SalvagedFile& file : files) salvage_records(database, file, damage, [](const Heading&, const Record&) {});
  const std::vector<SalvagedLibrary> libraries = salvage_libraries(sql, damage);
  // What could not be read just now may well be sound, and must not be dropped.
  if (sql.disk_has_failed())
    sql.fail("the disk is failing, so nothing was changed; 'musicblast merge' copies what can be read to another");

  try {
    keep_only(sql, files);
    keep_only(sql, libraries);
    Writer::rebuild(database);
  } catch (const DiskError&) {
    throw;
  } catch (const StoreError&) {  // SQLite writes no more in a transaction that has met a malformed record
    sql.fail("it cannot be mended in place; 'musicblast merge --db NEW.db' with this file copies what can be read");
  }
  transaction.commit();
  return damage;
}

}  // namespace musicblast::store
