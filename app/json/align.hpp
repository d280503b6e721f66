// A performance against its score, as JSON.
#pragma once

#include "app/json/json.hpp"
#include "query/align/align.hpp"

namespace musicblast::app {

/// The line that `align` prints.
[[nodiscard]] Json to_json(const query::Alignment& alignment, std::string_view score_source, std::string_view source);

}  // namespace musicblast::app
