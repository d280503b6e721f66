// The options of `repeats` for one piece, shared with the server.
#pragma once

#include "app/command.hpp"
#include "query/repeats/repeats.hpp"

namespace musicblast::app {

[[nodiscard]] query::RepeatOptions repeat_options(const Call& call);

/// `repeats --db`.
int run_on_collection(const Call& call);

}  // namespace musicblast::app
