// Reading around damaged pages. Private to the store.
#pragma once

#include <algorithm>
#include <cstdint>

#include "store/sqlite.hpp"

namespace musicblast::store {

/// Returns whether `work` ran through without meeting damage. A busy database is not damage.
bool survives(const auto& work) {
  try {
    work();
    return true;
  } catch (const BusyError&) {
    throw;
  } catch (const Error&) {
    return false;
  }
}

/// Visits each row of a table that can be read. `rows_from(id)` selects the rows from that id on.
/// A scan that meets a damaged page is started again from the next id, until it has passed that page.
void scan_around_damage(const auto& rows_from, const auto& visit, int id_column = 0) {
  constexpr int most_failures = 50'000;  // in a row, which are taken for the table's end. One lost page covers fewer
  constexpr std::int64_t highest_id = std::int64_t{1} << 62;
  std::int64_t next_id = 0;
  for (int failures = 0; failures < most_failures; ++failures, ++next_id) {
    const auto scan = [&] {
      for (Rows rows = rows_from(next_id); rows.next(); failures = 0) {
        visit(rows);
        next_id = std::max(next_id, std::min(rows.integer(id_column), highest_id)) + 1;
      }
    };
    if (survives(scan)) return;
  }
}

}  // namespace musicblast::store
