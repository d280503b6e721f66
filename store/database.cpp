#include "store/database.hpp"

#include <fmt/format.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "store/codec.hpp"
#include "store/rows.hpp"
#include "store/schema.hpp"
#include "store/uploads.hpp"
#include "store/words.hpp"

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
  connection_->define("words_of", words_of);
  connection_->define("comparable", comparable);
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
  Rows row = connection_->query("SELECT generation, end_address, pieces, notes, lines, line_notes, seal FROM state");
  if (!row.next_verified()) connection_->fail_damaged();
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
  Connection& sql = *connection_;
  std::optional<Transaction> snapshot;
  if (!sql.in_transaction()) snapshot.emplace(sql, Transaction::reading);
  std::optional<Heading> heading = read_heading(sql, id);
  std::optional<CardRow> card = read_card(sql, id);
  if (!heading && !card) return std::nullopt;
  Heading piece = verified(sql, std::move(heading));
  return PieceSummary{.id = id,
                      .source = present_name(path(), verified(sql, read_file_row(sql, piece.file)).path),
                      .number = static_cast<int>(piece.number),
                      .title = std::move(piece.title),
                      .composer = std::move(piece.composer),
                      .metre = std::move(piece.metre),
                      .notes = static_cast<std::size_t>(piece.notes),
                      .card = verified(sql, std::move(card)).card};
}

std::optional<PieceId> Database::piece_of(const std::string& source, int number) {
  Connection& sql = *connection_;
  for (Rows rows = sql.query("SELECT id FROM pieces WHERE file = ?", file_id_of(sql, source)); rows.next();) {
    if (verified(sql, read_heading(sql, rows.integer(0))).number == number) return rows.integer(0);
  }
  return std::nullopt;
}

Record Database::record(PieceId id) {
  Connection& sql = *connection_;
  Rows row = sql.query("SELECT content FROM pieces WHERE id = ?", id);
  if (!row.next()) sql.fail(fmt::format("there is no piece {}", id));
  Heading heading = verified(sql, read_heading(sql, id));
  if (checksum(row.bytes(0)) != heading.checksum)
    sql.fail(fmt::format("the piece '{}' is damaged; 'musicblast check' says more", heading.title));
  Record record = decode(row.bytes(0));
  record.piece.title = std::move(heading.title);
  record.piece.composer = std::move(heading.composer);
  return record;
}

void Database::for_each(const std::function<void(const PieceSummary&, Record&&)>& visit) {
  std::optional<Transaction> snapshot;
  if (!connection_->in_transaction()) snapshot.emplace(*connection_, Transaction::reading);
  for (const PieceId id : find()) visit(summary(id).value(), record(id));
}

std::optional<FileStamp> Database::stamp_of(const std::string& source) {
  const std::optional<FileRow> file = read_file_row(*connection_, file_id_of(*connection_, source));
  return file ? std::optional(verified(*connection_, file).stamp) : std::nullopt;
}

std::vector<std::string> Database::sources_under(const fs::path& path) {
  const std::string name = source_name(path);
  const std::pair<std::string, std::string> below = names_below(path);
  std::vector<std::string> found;
  Rows rows = connection_->query("SELECT path FROM files WHERE path = ? OR (path >= ? AND path < ?)", Blob{name},
                                 Blob{below.first}, Blob{below.second});
  while (rows.next()) found.push_back(present_name(this->path(), rows.text(0)));
  for (IndexedFile& upload : uploads_in(*connection_)) found.push_back(std::move(upload.source));
  std::erase_if(found, [&](const std::string& source) { return source != name && !source.starts_with(below.first); });
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace musicblast::store
