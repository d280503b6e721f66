#pragma once

#include "app/json/json.hpp"
#include "store/damage.hpp"
#include "store/database.hpp"
#include "store/removal.hpp"

namespace musicblast::app {

[[nodiscard]] Json to_json(const store::PieceSummary& piece);

/// The sizes of a database.
[[nodiscard]] Json info_json(store::Database& database);

/// The fields `dropped_pieces` and `dropped_patterns`. What is not known of one is null.
[[nodiscard]] Json dropped_json(const store::Damage& damage);
[[nodiscard]] Json files_json(const store::Removal& removal);

}  // namespace musicblast::app
