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

[[nodiscard]] bool has_library(Database& database, std::string_view name);

/// Whole pieces are most of a library's bulk, and are seldom wanted together with its rhythms and figures.
enum class LibraryPart : std::uint8_t { short_patterns, pieces };

/// All of it, or one part. Nothing if there is no library of that name.
[[nodiscard]] std::optional<corpora::Library> load_library(Database& database, std::string_view name,
                                                           std::optional<LibraryPart> part = {});

/// An empty field lets all through.
struct PatternFilter {
  std::optional<corpora::Pattern::Kind> kind;
  std::optional<corpora::Pattern::Status> status;
  std::string metre;   ///< of its first bar
  std::string source;  ///< part of the title or the file's name of a piece that it is from, compared when folded
};

/// In the order of sort_patterns(). No music is read.
[[nodiscard]] std::vector<corpora::PatternId> find_patterns(Database& database, std::string_view name,
                                                            const PatternFilter& filter);

[[nodiscard]] std::optional<corpora::Pattern> load_pattern(Database& database, std::string_view name,
                                                           corpora::PatternId id);

/// What `make` made of one part of the library; nothing if that part has changed since.
[[nodiscard]] std::optional<std::string> load_digest(Database& database, std::string_view name, LibraryPart part);
void save_digest(Database& database, std::string_view name, LibraryPart part,
                 const std::function<std::string(const corpora::Library&)>& make);

/// Replaces a library, or makes one, by what `change` makes of it. Nobody else can write meanwhile.
void change_library(Database& database, std::string_view name,
                    const std::function<corpora::Library(corpora::Library)>& change);

/// Records a user's decision on some patterns.
void decide_patterns(Database& database, std::string_view name, const std::vector<corpora::PatternId>& ids,
                     corpora::Pattern::Status status);

/// Returns whether there was one.
bool remove_library(Database& database, std::string_view name);

}  // namespace musicblast::store
