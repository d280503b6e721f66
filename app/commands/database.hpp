// What `info` and `check` share.
#pragma once

#include <string>

#include "app/command.hpp"

namespace musicblast::app {

/// They take their database with --db or, where nothing else is named, as the one operand.
[[nodiscard]] const std::string& database_of(const Call& call);

}  // namespace musicblast::app
