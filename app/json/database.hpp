#pragma once

#include "app/json/json.hpp"
#include "store/database.hpp"

namespace musicblast::app {

[[nodiscard]] Json to_json(const store::PieceSummary& piece);

/// The sizes of a database.
[[nodiscard]] Json info_json(store::Database& database);

}  // namespace musicblast::app
