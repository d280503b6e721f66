// The tables, and the migrations that lead to them. docs/database.md describes the format.
#pragma once

#include "store/sqlite.hpp"

namespace musicblast::store {

/// From this format on, the table `words` holds the words of store/words.hpp.
inline constexpr int first_format_with_folded_words = 3;

/// The format that this version writes.
[[nodiscard]] int current_format();

/// The database's format; 0 for an empty file. Throws if it is somebody else's, or of a newer version.
[[nodiscard]] int format_of(Connection& connection);

/// The statement that makes an empty table like `words` under this name.
[[nodiscard]] std::string words_table(std::string_view name);

/// Replaces `words` by an empty table, even if it is too damaged to be opened.
void renew_words_table(Connection& connection);

/// Brings the database to the current format, in one transaction.
void migrate(Connection& connection);

/// Makes an older database look like a current one to this connection alone, for reading. The file is not changed.
void present_as_current(Connection& connection);

}  // namespace musicblast::store
