// What the `patterns` command shares with the server.
#pragma once

#include "app/command.hpp"
#include "query/repeats/repeats.hpp"
#include "store/libraries.hpp"

namespace musicblast::app {

/// From --kind, --status, --metre and --source.
[[nodiscard]] store::PatternFilter pattern_filter_of(const Call& call);

/// Adds the repeat of that number, from 1, to the library as the user's own pattern, and returns it. Free playing is
/// given its bars first.
corpora::Pattern add_repeat(store::Database& database, std::string_view library, corpora::Piece piece,
                            const query::RepeatOptions& options, std::size_t number);

}  // namespace musicblast::app
