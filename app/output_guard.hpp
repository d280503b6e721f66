// The one rule for every file that a command writes: it never replaces an input or a database.
#pragma once

#include <filesystem>

#include "app/command.hpp"

namespace musicblast::app {

/// Throws UsageError if a value of --output names an operand, the value of an option that takes a FILE or a DB, or any
/// database. Links and other names for the same file count too. This runs before every command.
void guard_outputs(const Command& command, const Call& call);

/// Throws UsageError if `output` is a database, or one of the side files of its log.
void guard_databases(const std::filesystem::path& output);

}  // namespace musicblast::app
