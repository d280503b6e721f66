#include "store/libraries.hpp"

#include <fmt/core.h>

#include "corpora/patterns/text.hpp"
#include "store/pattern_rows.hpp"

namespace musicblast::store {
namespace {

using corpora::Library;
using corpora::Pattern;

constexpr int piece_kind = static_cast<int>(Pattern::Kind::piece);

/// Its id is 0 if there is none of that name. Any damaged row might be the one, so all are tested.
LibraryRow library_row(Connection& connection, std::string_view name) {
  LibraryRow found;
  for (const LibraryRow& row : read_library_rows(connection)) {
    if (!row.intact) connection.fail_damaged();
    if (row.name == name) found = row;
  }
  constexpr const char* strays =
      "SELECT EXISTS (SELECT * FROM patterns WHERE library NOT IN (SELECT id FROM libraries))";
  if (found.id == 0 && connection.integer(strays) != 0) connection.fail_damaged();
  return found;
}

std::int64_t id_of(Connection& connection, std::string_view name) { return library_row(connection, name).id; }

void expect_no_pattern_lost(Connection& connection, const LibraryRow& library) {
  const std::int64_t count = connection.integer("SELECT count(*) FROM patterns WHERE library = ?", library.id);
  if (library.pattern_count >= 0 && count != library.pattern_count) connection.fail_damaged();
}

void expect_no_follower_lost(Connection& connection, const LibraryRow& library) {
  std::int64_t count = 0;
  Rows rows =
      connection.query("SELECT library, pattern, follower, count, seal FROM followers WHERE library = ?", library.id);
  while (rows.next_verified()) ++count;
  if (library.follower_count >= 0 && count != library.follower_count) connection.fail_damaged();
}

Pattern verified_pattern(Connection& connection, const Rows& row) {
  PatternRow read = pattern_in(row);
  if (!read.intact || !read_followers(connection, read.library, read.pattern)) {
    connection.fail(fmt::format("pattern {} is damaged; 'musicblast check --repair' mends its library",
                                corpora::id_text(read.pattern.id)));
  }
  return std::move(read.pattern);
}

std::optional<Pattern> read_pattern(Connection& connection, std::int64_t library, corpora::PatternId id) {
  Rows row = connection.query(R"(SELECT library, id, kind, status, decided, count, pieces, spread, origin, music,
                                        details, seal, rowid FROM patterns WHERE library = ? AND id = ?)",
                              library, id);
  return row.next() ? std::optional(verified_pattern(connection, row)) : std::nullopt;
}

Library read_library(Connection& connection, const LibraryRow& row, std::optional<LibraryPart> part = {}) {
  expect_no_pattern_lost(connection, row);
  expect_no_follower_lost(connection, row);
  Library library;
  Rows rows = connection.query(R"(SELECT library, id, kind, status, decided, count, pieces, spread, origin, music,
                                         details, seal, rowid FROM patterns WHERE library = ? AND (kind = ?) != ?)",
                               row.id, piece_kind, part ? int{part != LibraryPart::pieces} : -1);
  while (rows.next()) library.push_back(verified_pattern(connection, rows));
  sort_patterns(library);
  return library;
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
  const LibraryRow library = library_row(connection, name);
  return library.id == 0 ? std::nullopt : std::optional(read_library(connection, library, part));
}

std::vector<corpora::PatternId> find_patterns(Database& database, std::string_view name, const PatternFilter& filter) {
  Connection& connection = database.connection();
  const Transaction snapshot(connection, Transaction::reading);
  const LibraryRow library = library_row(connection, name);
  expect_no_pattern_lost(connection, library);
  std::vector<corpora::PatternId> ids;
  for (Rows rows = connection.query(
           "SELECT id FROM patterns WHERE library = ?1 AND kind BETWEEN ?2 AND iif(?2 < 0, 255, ?2) "
           "AND (?3 < 0 OR status = ?3) "
           "AND (?4 = '[]' OR substr(music, 1, length(?4)) = ?4) "
           "AND (?5 = '' OR instr(comparable(origin || details), ?5) > 0) ORDER BY kind, count DESC, id",
           library.id, filter.kind ? static_cast<int>(*filter.kind) : -1,
           filter.status ? static_cast<int>(*filter.status) : -1, fmt::format("[{}]", filter.metre),
           comparable(filter.source));
       rows.next();) {
    ids.push_back(rows.integer(0));
  }
  return ids;
}

std::optional<Pattern> load_pattern(Database& database, std::string_view name, corpora::PatternId id) {
  return read_pattern(database.connection(), id_of(database.connection(), name), id);
}

std::optional<std::string> load_digest(Database& database, std::string_view name, LibraryPart part) {
  Connection& connection = database.connection();
  Rows row = connection.query("SELECT library, of_pieces, bytes, seal FROM digests WHERE library = ? AND of_pieces = ?",
                              id_of(connection, name), static_cast<int>(part));
  return row.next() && row.intact() ? std::optional(row.text(2)) : std::nullopt;
}

void save_digest(Database& database, std::string_view name, LibraryPart part,
                 const std::function<std::string(const Library&)>& make) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const LibraryRow library = library_row(connection, name);
  if (library.id == 0) return;
  const std::string bytes = make(read_library(connection, library, part));
  connection.run("REPLACE INTO digests VALUES (?1, ?2, ?3, seal_of(?1, ?2, ?3))", library.id, static_cast<int>(part),
                 Blob{bytes});
  transaction.commit();
}

void change_library(Database& database, std::string_view name, const std::function<Library(Library)>& change) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  LibraryRow library = library_row(connection, name);
  if (library.id == 0) library.id = connection.integer("SELECT max(id) FROM libraries") + 1;
  write_library(connection, library.id, name, change(read_library(connection, library)));
  transaction.commit();
}

void decide_patterns(Database& database, std::string_view name, const std::vector<corpora::PatternId>& ids,
                     Pattern::Status status) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const std::int64_t library = id_of(connection, name);
  for (const corpora::PatternId id : ids) {
    const std::optional<Pattern> pattern = read_pattern(connection, library, id);  // so that no damage gets a seal
    if (!pattern) continue;
    connection.run(R"(UPDATE patterns SET status = ?1, decided = 1,
                        seal = seal_of(library, id, kind, ?1, 1, count, pieces, spread, origin, music, details)
                      WHERE library = ?2 AND id = ?3)",
                   static_cast<int>(status), library, id);
    connection.run("DELETE FROM digests WHERE library = ? AND of_pieces = ?", library,
                   pattern->kind == Pattern::Kind::piece);
  }
  transaction.commit();
}

bool remove_library(Database& database, std::string_view name) {
  Connection& connection = database.connection();
  Transaction transaction(connection);
  const std::int64_t id = id_of(connection, name);
  delete_library(connection, id);
  transaction.commit();
  if (connection.is_wasteful()) connection.shrink();
  return id != 0;
}

}  // namespace musicblast::store
