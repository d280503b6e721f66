// The match format, version 1.0.0, which partitura reads.
#pragma once

#include <string>

#include "query/align/align.hpp"

namespace musicblast::query {

/// A note's id gains "-2", "-3" and so on each further time that it comes. A wrong note is a deletion and an insertion.
[[nodiscard]] std::string match_file(const Alignment& alignment);

}  // namespace musicblast::query
