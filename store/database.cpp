#include "store/database.hpp"

#include <fmt/format.h>
#include <sqlite3.h>
#include <unistd.h>

#include <sstream>

#include "store/codec.hpp"
#include "store/schema.hpp"

namespace musicblast::store {
namespace {

namespace fs = std::filesystem;

bool writable(const fs::path& path) { return access(path.c_str(), W_OK) == 0; }

std::unique_ptr<Connection> open(const fs::path& path, Database::Access access) {
  const auto refuse = [&](std::string_view cause) { return StoreError(fmt::format("{}: {}", path.string(), cause)); };
  if (path.empty()) throw UsageError("the database's name is empty");
  std::error_code ignored;
  const fs::path folder = fs::absolute(path).parent_path();
  const bool exists = fs::exists(path, ignored);
  if (fs::is_directory(path, ignored)) throw refuse("this is a folder; name a database file");
  if (!exists && access != Database::Access::create) throw refuse("no such database; 'musicblast index' makes one");
  if (!fs::is_directory(folder, ignored)) throw refuse("its folder does not exist");

  if (writable(folder) && (!exists || writable(path))) {
    return std::make_unique<Connection>(path, SQLITE_OPEN_READWRITE | (exists ? 0 : SQLITE_OPEN_CREATE));
  }
  if (access != Database::Access::read)
    throw refuse(writable(folder) ? "the file is read-only" : "its folder is read-only");
  // Readers of a WAL database meet in a side file, which cannot be made here. Without a log there is nobody to meet.
  const bool logged = fs::exists(path.string() + "-wal", ignored);
  return std::make_unique<Connection>(path, SQLITE_OPEN_READONLY, logged ? "" : "immutable=1");
}

/// An FTS5 query for all of `words` as prefixes. Quoted, so that nothing in them is an operator.
void add_terms(std::string& match, std::string_view columns, const std::string& words) {
  std::istringstream stream(words);
  for (std::string word; stream >> word;) {
    std::string quoted;
    for (const char c : word) quoted += c == '"' || c == 0 ? ' ' : c;
    match += fmt::format("{}{{{}}} : \"{}\"*", match.empty() ? "" : " ", columns, quoted);
  }
}

/// The bounds of the names below a folder: '0' follows '/'.
std::pair<std::string, std::string> names_below(const fs::path& folder) {
  std::string name = source_name(folder);
  if (name.ends_with('/')) name.pop_back();
  return {name + "/", name + "0"};
}

}  // namespace

std::string source_name(const fs::path& path) { return fs::absolute(path).lexically_normal().string(); }

Database::Database(const fs::path& path, Access access) : connection_(open(path, access)) {
  const int format = format_of(*connection_);
  if (format == 0) connection_->script("PRAGMA journal_mode = WAL");
  if (format < current_format()) migrate(*connection_);
  // A search reads most pages once. A small cache holds the trees' upper pages, and spares a new process the page
  // faults.
  connection_->script(access == Access::read ? "PRAGMA cache_size = 96"
                                             : "PRAGMA cache_size = -32768; PRAGMA journal_size_limit = 67108864");
}

Totals Database::totals() {
  Rows row = connection_->query("SELECT generation, end_address, pieces, notes, lines, line_notes FROM state");
  if (!row.next()) connection_->fail("the database is damaged; 'musicblast check --repair' may mend it");
  return {row.integer(0), row.integer(1), row.integer(2), row.integer(3), row.integer(4), row.integer(5)};
}

std::int64_t Database::file_count() { return connection_->integer("SELECT count(*) FROM files"); }

std::int64_t Database::bytes() {
  return connection_->integer("PRAGMA page_count") * connection_->integer("PRAGMA page_size");
}

std::vector<std::pair<std::string, std::int64_t>> Database::metres(int most) {
  std::vector<std::pair<std::string, std::int64_t>> found;
  Rows rows = connection_->query(
      "SELECT metre, count(*) FROM pieces WHERE metre != '' GROUP BY metre ORDER BY 2 DESC, 1 LIMIT ?", most);
  while (rows.next()) found.emplace_back(rows.text(0), rows.integer(1));
  return found;
}

std::vector<PieceId> Database::find(const Filter& filter) {
  constexpr const char* plain = R"(
      SELECT pieces.id FROM files JOIN pieces ON file = files.id
      WHERE path >= ? AND path < ? AND ? IN ('', metre) ORDER BY path, pieces.id)";
  constexpr const char* by_words = R"(
      SELECT pieces.id FROM words JOIN pieces ON pieces.id = words.rowid JOIN files ON file = files.id
      WHERE path >= ? AND path < ? AND ? IN ('', metre) AND words MATCH ? ORDER BY path, pieces.id)";
  std::string match;
  add_terms(match, "title", filter.title);
  add_terms(match, "composer", filter.composer);
  add_terms(match, "title composer", filter.words);
  const auto [least, bound] = names_below(filter.folder.empty() ? "/" : filter.folder);
  Rows rows = connection_->query(match.empty() ? plain : by_words, Blob{least}, Blob{bound}, filter.metre);
  if (!match.empty()) rows.bind(4, match);
  std::vector<PieceId> found;
  while (rows.next()) found.push_back(rows.integer(0));
  return found;
}

std::optional<PieceSummary> Database::summary(PieceId id) {
  Rows row = connection_->query(
      "SELECT path, number, title, composer, metre, notes FROM pieces JOIN files ON file = files.id WHERE pieces.id = "
      "?",
      id);
  if (!row.next()) return std::nullopt;
  return PieceSummary{id,          row.text(0), static_cast<int>(row.integer(1)),        row.text(2),
                      row.text(3), row.text(4), static_cast<std::size_t>(row.integer(5))};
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

std::optional<std::int64_t> Database::hash_of(const std::string& source) {
  Rows row = connection_->query("SELECT hash FROM files WHERE path = ?", Blob{source});
  return row.next() ? std::optional(row.integer(0)) : std::nullopt;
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
