#include "store/libraries.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "corpora/patterns/text.hpp"

namespace musicblast::store {
namespace {

using corpora::Library;
using corpora::Pattern;

constexpr int piece_kind = static_cast<int>(Pattern::Kind::piece);

std::int64_t id_of(Connection& connection, std::string_view name) {
  return connection.integer("SELECT id FROM libraries WHERE name = ?", name);
}

Pattern pattern_of(const Connection& connection, const Rows& row) {
  Pattern pattern{.id = row.integer(0),
                  .kind = static_cast<Pattern::Kind>(row.integer(1)),
                  .status = static_cast<Pattern::Status>(row.integer(2)),
                  .decided = row.integer(3) != 0,
                  .count = row.integer(4),
                  .pieces = row.integer(5),
                  .spread_percent = static_cast<int>(row.integer(6)),
                  .origin = row.text(7)};
  try {
    pattern.bars = corpora::parse_music(row.bytes(8));
    corpora::parse_details(row.bytes(9), pattern);
  } catch (const InputError&) {
    pattern.bars.clear();
  }
  // The id is the music's checksum too.
  if (pattern.bars.empty() || pattern_id(pattern.kind, pattern.bars) != pattern.id ||
      pattern.status > Pattern::Status::rejected || pattern.count < 1 || pattern.pieces < 0) {
    connection.fail(
        fmt::format("pattern {} is damaged; restore the database from a copy, or `patterns remove` its library",
                    corpora::id_text(pattern.id)));
  }
  return pattern;
}

Library read_library(Connection& connection, std::int64_t id, std::optional<LibraryPart> part = {}) {
  Library library;
  std::unordered_map<corpora::PatternId, std::size_t> places;
  for (Rows rows = connection.query(
           "SELECT id, kind, status, decided, count, pieces, spread, origin, music, details FROM patterns "
           "WHERE library = ? AND (kind = ?) != ?",
           id, piece_kind, part ? int{part != LibraryPart::pieces} : -1);
       rows.next();) {
    places[rows.integer(0)] = library.size();
    library.push_back(pattern_of(connection, rows));
  }
  for (Rows rows = connection.query(
           "SELECT pattern, follower, count FROM followers WHERE library = ? ORDER BY pattern, follower", id);
       rows.next();) {
    if (const auto place = places.find(rows.integer(0)); place != places.end())
      library[place->second].successors.push_back({rows.integer(1), rows.integer(2)});
  }
  sort_patterns(library);
  return library;
}

void empty_library(Connection& connection, std::int64_t id) {
  connection.run("DELETE FROM patterns WHERE library = ?", id);
  connection.run("DELETE FROM followers WHERE library = ?", id);
  connection.run("DELETE FROM digests WHERE library = ?", id);
}

}  // namespace

std::vector<LibrarySummary> libraries_of(Database& database) {
  std::vector<LibrarySummary> all;
  for (Rows rows =
           database.connection().query("SELECT name, count(library), total(status = ?) FROM libraries "
                                       "LEFT JOIN patterns ON library = libraries.id GROUP BY name ORDER BY name",
                                       static_cast<int>(Pattern::Status::pending));
       rows.next();) {
    all.push_back({rows.text(0), rows.integer(1), rows.integer(2)});
  }
  return all;
}

bool has_library(Database& database, std::string_view name) { return id_of(database.connection(), name) != 0; }

std::optional<Library> load_library(Database& database, std::string_view name, std::optional<LibraryPart> part) {
  Connection& connection = database.connection();
  std::optional<Transaction> snapshot;
  if (!connection.in_transaction()) snapshot.emplace(connection, Transaction::reading);
  const std::int64_t id = id_of(connection, name);
  return id == 0 ? std::nullopt : std::optional(read_library(connection, id, part));
}

std::vector<corpora::PatternId> find_patterns(Database& database, std::string_view name, const PatternFilter& filter) {
  Connection& connection = database.connection();
  std::vector<corpora::PatternId> ids;
  for (Rows rows = connection.query(
           "SELECT id FROM patterns WHERE library = ?1 AND kind BETWEEN ?2 AND iif(?2 < 0, 255, ?2) "
           "AND (?3 < 0 OR status = ?3) "
           "AND (?4 = '[]' OR substr(music, 1, length(?4)) = ?4) "
           "AND (?5 = '' OR instr(lower(origin || details), lower(?5)) > 0) ORDER BY kind, count DESC, id",
           id_of(connection, name), filter.kind ? static_cast<int>(*filter.kind) : -1,
           filter.status ? static_cast<int>(*filter.status) : -1, fmt::format("[{}]", filter.metre), filter.source);
       rows.next();) {
    ids.push_back(rows.integer(0));
  }
  return ids;
}

std::optional<Pattern> load_pattern(Database& database, std::string_view name, corpora::PatternId id) {
  Connection& connection = database.connection();
  const std::int64_t library = id_of(connection, name);
  Rows row = connection.query(
      "SELECT id, kind, status, decided, count, pieces, spread, origin, music, details FROM patterns WHERE library = ? "
      "AND id = ?",
      library, id);
  if (!row.next()) return std::nullopt;
  Pattern pattern = pattern_of(connection, row);
  for (Rows rows = connection.query(
           "SELECT follower, count FROM followers WHERE library = ? AND pattern = ? ORDER BY follower", library, id);
       rows.next();)
    pattern.successors.push_back({rows.integer(0), rows.integer(1)});
  return pattern;
}

std::optional<std::string> load_digest(Database& database, std::string_view name, LibraryPart part) {
  Connection& connection = database.connection();
  Rows row = connection.query("SELECT bytes FROM digests WHERE library = ? AND of_pieces = ?", id_of(connection, name),
                              static_cast<int>(part));
  return row.next() ? std::optional(std::string(row.bytes(0))) : std::nullopt;
}

void save_digest(Database& database, std::string_view name, LibraryPart part,
                 const std::function<std::string(const Library&)>& make) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const std::int64_t id = id_of(connection, name);
  if (id == 0) return;
  const std::string bytes = make(read_library(connection, id, part));
  connection.run("INSERT OR REPLACE INTO digests VALUES (?, ?, ?)", id, static_cast<int>(part), Blob{bytes});
  transaction.commit();
}

void change_library(Database& database, std::string_view name, const std::function<Library(Library)>& change) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  connection.run("INSERT OR IGNORE INTO libraries (name) VALUES (?)", name);
  const std::int64_t id = id_of(connection, name);
  const Library library = change(read_library(connection, id));
  empty_library(connection, id);
  for (const Pattern& pattern : library) {
    connection.run("INSERT INTO patterns VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", id, pattern.id,
                   static_cast<int>(pattern.kind), static_cast<int>(pattern.status), pattern.decided, pattern.count,
                   pattern.pieces, pattern.spread_percent, pattern.origin, music_text(pattern.bars),
                   details_text(pattern));
    for (const auto& [successor, count] : pattern.successors)
      connection.run("INSERT INTO followers VALUES (?, ?, ?, ?)", id, pattern.id, successor, count);
  }
  transaction.commit();
}

void decide_patterns(Database& database, std::string_view name, const std::vector<corpora::PatternId>& ids,
                     Pattern::Status status) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const std::int64_t library = id_of(connection, name);
  for (const corpora::PatternId id : ids) {
    connection.run("UPDATE patterns SET status = ?, decided = 1 WHERE library = ? AND id = ?", static_cast<int>(status),
                   library, id);
    connection.run(
        "DELETE FROM digests WHERE library = ?1 AND of_pieces IN (SELECT kind = ?3 FROM patterns WHERE library = ?1 "
        "AND id = ?2)",
        library, id, piece_kind);
  }
  transaction.commit();
}

bool remove_library(Database& database, std::string_view name) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const std::int64_t id = id_of(connection, name);
  empty_library(connection, id);
  connection.run("DELETE FROM libraries WHERE id = ?", id);
  transaction.commit();
  return id != 0;
}

}  // namespace musicblast::store
