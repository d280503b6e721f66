#include "store/database.hpp"

#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/codec.hpp"
#include "store/schema.hpp"

namespace musicblast::store {
namespace {

namespace fs = std::filesystem;

bool writable(const fs::path& path) { return access(path.c_str(), W_OK) == 0; }

bool only_reads(Database::Access access) {
  return access == Database::Access::read || access == Database::Access::salvage;
}

/// Reads the file's header, which is when SQLite first needs the side files of its log.
std::unique_ptr<Connection> start_reading(std::unique_ptr<Connection> connection, Database::Access access) {
  // With this setting SQLite does not refuse a file that is shorter than its header says.
  if (access == Database::Access::salvage) connection->script("PRAGMA writable_schema = ON");
  connection->script("PRAGMA temp_store = MEMORY; PRAGMA schema_version");
  return connection;
}

/// Programs that share a database meet in a side file. This reads without one, for a full disk or a read-only folder.
std::unique_ptr<Connection> connect_alone(const fs::path& path, bool has_log) {
  if (!has_log) return std::make_unique<Connection>(path, SQLITE_OPEN_READONLY, "immutable=1");
  auto connection = std::make_unique<Connection>(path, SQLITE_OPEN_READONLY, "vfs=unix-none");
  connection->script("PRAGMA locking_mode = EXCLUSIVE");  // which keeps the log's index in memory
  return connection;
}

std::unique_ptr<Connection> open(const fs::path& path, Database::Access access) {
  const auto refuse = [&](std::string_view cause) { return StoreError(fmt::format("{}: {}", path.string(), cause)); };
  if (path.empty()) throw UsageError("the database's name is empty");
  std::error_code ignored;
  const bool exists = fs::exists(path, ignored);
  // The log lies beside the file itself, and not beside a link to it.
  const fs::path file = exists ? fs::canonical(path) : fs::absolute(path);
  const fs::path folder = file.parent_path();
  if (fs::is_directory(path, ignored)) throw refuse("this is a folder; name a database file");
  if (!exists && access != Database::Access::create) throw refuse("no such database; 'musicblast index' makes one");
  if (!fs::is_directory(folder, ignored)) throw refuse("its folder does not exist");

  const bool may_write = writable(folder) && (!exists || writable(file));
  if (!only_reads(access)) {
    if (!may_write) throw refuse(writable(folder) ? "the file is read-only" : "its folder is read-only");
    return std::make_unique<Connection>(path, SQLITE_OPEN_READWRITE | (exists ? 0 : SQLITE_OPEN_CREATE));
  }
  const fs::path log = file.string() + "-wal";
  try {
    const int flags = may_write ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
    if (may_write || fs::exists(log, ignored)) return start_reading(std::make_unique<Connection>(path, flags), access);
  } catch (const DiskError&) {
    return start_reading(connect_alone(path, fs::exists(log, ignored)), access);
  }
  return start_reading(connect_alone(path, false), access);
}

}  // namespace

std::pair<std::string, std::string> names_below(const fs::path& folder) {
  std::string name = source_name(folder);
  if (name.ends_with('/')) name.pop_back();
  return {name + "/", name + "0"};  // '0' follows '/'
}

std::string source_name(const fs::path& path) { return fs::absolute(path).lexically_normal().string(); }

Database::Database(const fs::path& path, Access access) : connection_(open(path, access)) {
  const int format = format_of(*connection_);
  if (format == 0 && access != Access::create)
    connection_->fail("the file is empty, and not a database yet; 'musicblast index' makes one");
  if (format == 0) connection_->script("PRAGMA journal_mode = WAL");
  if (format < current_format()) only_reads(access) ? present_as_current(*connection_) : migrate(*connection_);
  // A search reads most pages once. A small cache holds the trees' upper pages, and spares a new process the page
  // faults.
  connection_->script(only_reads(access) ? "PRAGMA cache_size = 96"
                                         : "PRAGMA cache_size = -32768; PRAGMA journal_size_limit = 67108864");
}

Totals Database::totals() {
  Rows row = connection_->query("SELECT generation, end_address, pieces, notes, lines, line_notes FROM state");
  if (!row.next()) connection_->fail("the database is damaged; 'musicblast check --repair' may mend it");
  return {row.integer(0), row.integer(1), row.integer(2), row.integer(3), row.integer(4), row.integer(5)};
}

std::int64_t Database::edition() {
  const Totals now = totals();
  struct stat file = {};
  stat(path().c_str(), &file);
  return checksum(fmt::format("{} {} {} {}", file.st_ino, now.generation, now.end_address, now.notes));
}

std::int64_t Database::file_count() { return connection_->integer("SELECT count(*) FROM files"); }

std::int64_t Database::bytes() {
  return connection_->integer("PRAGMA page_count") * connection_->integer("PRAGMA page_size");
}

FileCounts Database::outdated(Versions current) {
  Rows row = connection_->query(R"(SELECT count(*), sum((SELECT count(*) FROM pieces WHERE file = files.id)) FROM files
                                   WHERE reading < ? OR (hearing != 0 AND hearing < ?))",
                                current.reading, current.hearing);
  return row.next() ? FileCounts{row.integer(0), row.integer(1)} : FileCounts{};
}

std::vector<std::pair<std::string, std::int64_t>> Database::metres(int most) {
  std::vector<std::pair<std::string, std::int64_t>> found;
  Rows rows = connection_->query(
      "SELECT metre, count(*) FROM pieces WHERE metre != '' GROUP BY metre ORDER BY 2 DESC, 1 LIMIT ?", most);
  while (rows.next()) found.emplace_back(rows.text(0), rows.integer(1));
  return found;
}

std::optional<PieceSummary> Database::summary(PieceId id) {
  Rows row = connection_->query(
      "SELECT path, number, title, composer, metre, notes FROM pieces JOIN files ON file = files.id WHERE pieces.id = "
      "?",
      id);
  if (!row.next()) return std::nullopt;
  PieceSummary piece{id,          row.text(0), static_cast<int>(row.integer(1)),        row.text(2),
                     row.text(3), row.text(4), static_cast<std::size_t>(row.integer(5))};
  Rows card = connection_->query("SELECT title, type, key, origin, book, number, link FROM cards WHERE piece = ?", id);
  if (card.next())
    piece.card = {card.text(0), card.text(1), card.text(2), card.text(3), card.text(4), card.text(5), card.text(6)};
  return piece;
}

std::optional<PieceId> Database::piece_of(const std::string& source, int number) {
  Rows row = connection_->query(
      "SELECT pieces.id FROM pieces JOIN files ON file = files.id WHERE path = ? AND number = ?", Blob{source}, number);
  return row.next() ? std::optional(row.integer(0)) : std::nullopt;
}

Record Database::record(PieceId id) {
  Rows row = connection_->query("SELECT title, composer, checksum, content FROM pieces WHERE id = ?", id);
  if (!row.next()) connection_->fail(fmt::format("there is no piece {}", id));
  if (checksum(row.bytes(3)) != row.integer(2)) {
    connection_->fail(fmt::format("the piece '{}' is damaged; 'musicblast check' says more", row.bytes(0)));
  }
  Record record = decode(row.bytes(3));
  record.piece.title = row.bytes(0);
  record.piece.composer = row.bytes(1);
  return record;
}

void Database::for_each(const std::function<void(const PieceSummary&, Record&&)>& visit) {
  std::optional<Transaction> snapshot;
  if (!connection_->in_transaction()) snapshot.emplace(*connection_, Transaction::reading);
  for (const PieceId id : find()) visit(summary(id).value(), record(id));
}

std::optional<FileStamp> Database::stamp_of(const std::string& source) {
  Rows row = connection_->query("SELECT hash, reading, hearing FROM files WHERE path = ?", Blob{source});
  if (!row.next()) return std::nullopt;
  return FileStamp{row.integer(0), {static_cast<int>(row.integer(1)), static_cast<int>(row.integer(2))}};
}

std::vector<std::string> Database::sources_under(const fs::path& path) {
  const auto [least, bound] = names_below(path);
  Rows rows = connection_->query("SELECT path FROM files WHERE path = ? OR (path >= ? AND path < ?) ORDER BY path",
                                 Blob{source_name(path)}, Blob{least}, Blob{bound});
  std::vector<std::string> found;
  while (rows.next()) found.push_back(rows.text(0));
  return found;
}

}  // namespace musicblast::store
