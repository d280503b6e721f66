#include "store/salvage_libraries.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "store/pattern_rows.hpp"
#include "store/survive.hpp"

namespace musicblast::store {
namespace {

struct FoundLibrary {
  std::optional<LibraryRow> row;
  std::vector<PatternRow> patterns;
};

std::map<std::int64_t, FoundLibrary> find_libraries(Connection& sql) {
  std::map<std::int64_t, FoundLibrary> found;
  survives([&] {
    for (const LibraryRow& row : read_library_rows(sql)) found[row.id].row = row;
  });
  const auto patterns_from = [&](std::int64_t rowid) {
    return sql.query(R"(SELECT library, id, kind, status, decided, count, pieces, spread, origin, music, details, seal,
                               rowid FROM patterns WHERE rowid >= ? ORDER BY rowid)",
                     rowid);
  };
  constexpr int rowid_column = 12;
  scan_around_damage(
      patterns_from,
      [&](const Rows& row) {
        PatternRow pattern = pattern_in(row);
        found[pattern.library].patterns.push_back(std::move(pattern));
      },
      rowid_column);
  return found;
}

/// The index of names holds a second copy, which the row's seal can confirm.
std::optional<std::string> restored_name(Connection& sql, std::int64_t id) {
  std::optional<std::string> name;
  survives([&] {
    Rows rows =
        sql.query(R"(SELECT copy.name FROM (SELECT name FROM libraries ORDER BY name LIMIT -1) AS copy, libraries
                             WHERE id = ? AND seal = seal_of(id, copy.name, pattern_count, follower_count))",
                  id);
    if (rows.next()) name = rows.text(0);
  });
  return name;
}

std::string name_of(Connection& sql, std::int64_t id, const FoundLibrary& library, Damage& damage) {
  if (library.row && library.row->intact) return library.row->name;
  if (const std::optional<std::string> name = restored_name(sql, id)) {
    damage.harmless.push_back(fmt::format("the name of the pattern library \"{}\" is damaged", *name));
    return *name;
  }
  std::string name = library.row ? library.row->name : fmt::format("lost-{}", id);
  damage.doubts.push_back(fmt::format("the name of a pattern library may be damaged; it is kept as \"{}\"", name));
  return name;
}

corpora::Library sound_patterns(const std::string& name, FoundLibrary& library, Damage& damage) {
  corpora::Library patterns;
  std::set<corpora::PatternId> ids;
  for (PatternRow& row : library.patterns) {
    const std::string id = corpora::id_text(row.pattern.id);
    if (row.pattern.bars.empty()) {
      damage.lost_patterns.push_back({name, id});
    } else if (ids.insert(row.pattern.id).second) {
      patterns.push_back(std::move(row.pattern));
      if (row.intact) continue;
      damage.doubts.push_back(fmt::format(
          "the counts or status of pattern {} of the library \"{}\" are damaged; its music is kept, as pending", id,
          name));
    }
  }
  const std::int64_t expected = library.row && library.row->intact ? library.row->pattern_count : 0;
  for (auto k = std::ssize(library.patterns); k < expected; ++k) damage.lost_patterns.push_back({name});
  return patterns;
}

/// Returns whether all could be read. Those that are no longer in the library are left out.
bool add_followers(Connection& sql, std::int64_t id, const FoundLibrary& library, corpora::Library& patterns) {
  bool whole = true;
  std::int64_t count = 0;
  std::set<corpora::PatternId> kept;
  for (corpora::Pattern& pattern : patterns) {
    bool intact = false;
    survives([&] { intact = read_followers(sql, id, pattern); });
    whole = whole && intact;
    count += std::ssize(pattern.successors);
    kept.insert(pattern.id);
  }
  const bool counted = library.row && library.row->intact && library.row->pattern_count >= 0;
  const bool lost_patterns =
      std::ssize(patterns) < (counted ? library.row->pattern_count : std::ssize(library.patterns));
  if (!lost_patterns) return whole && (!counted || count == library.row->follower_count);
  for (corpora::Pattern& pattern : patterns)
    std::erase_if(pattern.successors, [&](const auto& successor) { return !kept.contains(successor.id); });
  return whole;
}

}  // namespace

std::vector<SalvagedLibrary> salvage_libraries(Connection& sql, Damage& damage) {
  std::vector<SalvagedLibrary> libraries;
  for (auto& [id, found] : find_libraries(sql)) {
    const std::string name = name_of(sql, id, found, damage);
    corpora::Library patterns = sound_patterns(name, found, damage);
    if (!add_followers(sql, id, found, patterns)) {
      damage.doubts.push_back(fmt::format(
          "some counts of which pattern follows which in the library \"{}\" are damaged; learn it again", name));
    }
    sort_patterns(patterns);
    libraries.push_back({name, std::move(patterns)});
  }
  return libraries;
}

}  // namespace musicblast::store
