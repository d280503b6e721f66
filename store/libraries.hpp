// The named pattern libraries of a database. Each change is one transaction. Failures are StoreError.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "corpora/patterns/pattern.hpp"
#include "store/database.hpp"

namespace musicblast::store {

inline constexpr std::string_view default_library = "default";

struct LibrarySummary {
  std::string name;
  std::int64_t patterns = 0;
  std::int64_t pending = 0;
};

/// By name.
[[nodiscard]] std::vector<LibrarySummary> libraries_of(Database& database);

/// Nothing if there is no library of that name.
[[nodiscard]] std::optional<corpora::Library> load_library(Database& database, std::string_view name);

/// Replaces a library, or makes one, by what `change` makes of it. Nobody else can write meanwhile.
void change_library(Database& database, std::string_view name,
                    const std::function<corpora::Library(corpora::Library)>& change);

/// Records a user's decision on some patterns.
void decide_patterns(Database& database, std::string_view name, const std::vector<corpora::PatternId>& ids,
                     corpora::Pattern::Status status);

/// Returns whether there was one.
bool remove_library(Database& database, std::string_view name);

}  // namespace musicblast::store
