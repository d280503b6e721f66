// The piece, and the line of it, that a request names.
#pragma once

#include <charconv>

#include "app/server/api.hpp"

namespace musicblast::app::server {

struct Stored {
  store::PieceSummary summary;
  store::Record record;
};

/// Refuses with 404 if `id` names no piece.
[[nodiscard]] inline store::PieceSummary summary_of(store::Database& database, std::string_view id) {
  store::PieceId number = 0;
  const bool whole = std::from_chars(id.data(), id.data() + id.size(), number).ptr == id.data() + id.size();
  std::optional<store::PieceSummary> summary = database.summary(number);
  if (!whole || !summary) throw Refusal(404, "there is no piece " + std::string(id));
  return std::move(*summary);
}

[[nodiscard]] inline Stored stored(const Site& site, std::string_view id) {
  store::Database database(site.database);
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  const store::PieceSummary summary = summary_of(database, id);
  return {summary, database.record(summary.id)};
}

[[nodiscard]] inline Option line_option() { return {"line", "N", "Which of the piece's lines, from 0"}; }

[[nodiscard]] inline std::size_t line_of(const Call& call) {
  return call.has("line") ? call.integer("line", 0, UINT16_MAX) : 0;
}

}  // namespace musicblast::app::server
