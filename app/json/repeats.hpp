// Phrases, sections and repeats as JSON.
#pragma once

#include "app/json/json.hpp"
#include "corpora/bars.hpp"
#include "query/repeats/form.hpp"

namespace musicblast::app {

/// Adds the printed numbers of a stretch's bars, their passes, and both in words.
void add_bars(Json& place, const std::optional<corpora::BarRange>& bars);

/// The line that `segment` prints.
[[nodiscard]] Json segments_json(const corpora::Piece& piece, std::string_view source,
                                 const std::vector<query::Passage>& phrases,
                                 const std::vector<query::Passage>& sections);

/// The line that `repeats` prints for a file. `alignments` adds those of the self-search.
[[nodiscard]] Json repeats_json(const corpora::Piece& piece, std::string_view source, const query::Repeats& repeats,
                                const std::vector<query::Passage>& sections, bool alignments = false);

}  // namespace musicblast::app
