// The options of `align`, shared with the server.
#pragma once

#include "app/command.hpp"
#include "query/align/align.hpp"

namespace musicblast::app {

/// Reads the file that --tuning names, if it names one.
[[nodiscard]] query::AlignOptions align_options(const Call& call);

}  // namespace musicblast::app
