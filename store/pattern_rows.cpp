#include "store/pattern_rows.hpp"

#include "corpora/patterns/text.hpp"

namespace musicblast::store {
namespace {

using corpora::Pattern;

/// The id is the music's checksum, so the music needs no seal. Without bars if it is damaged.
Pattern music_in(const Rows& row) {
  Pattern pattern{.id = row.integer(1)};
  try {
    pattern.bars = corpora::parse_music(row.bytes(9));
  } catch (const InputError&) {
    return pattern;
  }
  for (const Pattern::Kind kind : {static_cast<Pattern::Kind>(row.integer(2)), Pattern::Kind::rhythm,
                                   Pattern::Kind::melody, Pattern::Kind::piece}) {
    pattern.kind = kind;
    if (kind <= Pattern::Kind::piece && pattern_id(kind, pattern.bars) == pattern.id) return pattern;
  }
  pattern.bars.clear();
  return pattern;
}

/// Nothing if they make no sense, which is all that can be told in the formats without seals.
std::optional<Pattern> with_particulars(Pattern pattern, const Rows& row) {
  pattern.status = static_cast<Pattern::Status>(row.integer(3));
  pattern.decided = row.integer(4) != 0;
  pattern.count = row.integer(5);
  pattern.pieces = row.integer(6);
  pattern.spread_percent = static_cast<int>(row.integer(7));
  pattern.origin = row.text(8);
  try {
    corpora::parse_details(row.bytes(10), pattern);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const bool sensible = static_cast<int>(pattern.kind) == row.integer(2) &&
                        pattern.status <= Pattern::Status::rejected && pattern.count >= 1 && pattern.pieces >= 0;
  return sensible ? std::optional(std::move(pattern)) : std::nullopt;
}

}  // namespace

std::vector<LibraryRow> read_library_rows(Connection& sql) {
  std::vector<LibraryRow> libraries;
  for (Rows rows = sql.query("SELECT id, name, pattern_count, follower_count, seal FROM libraries"); rows.next();) {
    const bool intact = rows.intact();
    libraries.push_back({rows.integer(0), rows.text(1), rows.integer(2), rows.integer(3), intact});
  }
  return libraries;
}

PatternRow pattern_in(const Rows& row) {
  const bool sealed = row.intact(/*unsealed=*/1);
  PatternRow read{.library = row.integer(0), .pattern = music_in(row), .intact = false};
  if (read.pattern.bars.empty()) return read;
  if (std::optional<Pattern> whole = sealed ? with_particulars(read.pattern, row) : std::nullopt)
    return {read.library, std::move(*whole)};
  read.pattern.status = Pattern::Status::pending;
  return read;
}

bool read_followers(Connection& sql, std::int64_t library, Pattern& pattern) {
  bool all_intact = true;
  Rows rows = sql.query(
      "SELECT library, pattern, follower, count, seal FROM followers WHERE library = ? AND pattern = ? ORDER BY 3",
      library, pattern.id);
  while (rows.next()) {
    if (rows.intact()) {
      pattern.successors.push_back({rows.integer(2), rows.integer(3)});
    } else {
      all_intact = false;
    }
  }
  return all_intact;
}

void write_library(Connection& sql, std::int64_t id, std::string_view name, const corpora::Library& library) {
  delete_library(sql, id);
  std::int64_t followers = 0;
  for (const Pattern& pattern : library) {
    sql.run(R"(INSERT INTO patterns VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11,
                                            seal_of(?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)))",
            id, pattern.id, static_cast<int>(pattern.kind), static_cast<int>(pattern.status), pattern.decided,
            pattern.count, pattern.pieces, pattern.spread_percent, pattern.origin, music_text(pattern.bars),
            details_text(pattern));
    for (const auto& [successor, count] : pattern.successors)
      sql.run("INSERT INTO followers VALUES (?1, ?2, ?3, ?4, seal_of(?1, ?2, ?3, ?4))", id, pattern.id, successor,
              count);
    followers += std::ssize(pattern.successors);
  }
  sql.run("INSERT INTO libraries VALUES (?1, ?2, ?3, ?4, seal_of(?1, ?2, ?3, ?4))", id, name, library.size(),
          followers);
}

void delete_library(Connection& sql, std::int64_t id) {
  sql.run("DELETE FROM patterns WHERE library = ?", id);
  sql.run("DELETE FROM followers WHERE library = ?", id);
  sql.run("DELETE FROM digests WHERE library = ?", id);
  sql.run("DELETE FROM libraries WHERE id = ?", id);
}

}  // namespace musicblast::store
