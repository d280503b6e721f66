// The rows of the pattern libraries, with their seals. Private to the store.
#pragma once

#include <string>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "store/sqlite.hpp"

namespace musicblast::store {

struct LibraryRow {
  std::int64_t id = 0;
  std::string name;
  std::int64_t pattern_count = 0;   ///< -1 in the formats that do not count them
  std::int64_t follower_count = 0;  ///< the same
  bool intact = true;
};

[[nodiscard]] std::vector<LibraryRow> read_library_rows(Connection& sql);

struct PatternRow {
  std::int64_t library = 0;
  /// Without its followers. It has no bars if its music is damaged. If anything else is, it is pending and has only
  /// its music.
  corpora::Pattern pattern;
  bool intact = true;
};

/// From all the columns of `patterns`, and then the rowid.
[[nodiscard]] PatternRow pattern_in(const Rows& row);

/// Gives the pattern its followers. Returns false if any was damaged, and so left out.
[[nodiscard]] bool read_followers(Connection& sql, std::int64_t library, corpora::Pattern& pattern);

/// Replaces all that the tables hold of the library.
void write_library(Connection& sql, std::int64_t id, std::string_view name, const corpora::Library& library);
void delete_library(Connection& sql, std::int64_t id);

}  // namespace musicblast::store
