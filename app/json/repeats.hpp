// Phrases, sections and repeats as JSON.
#pragma once

#include "app/json/json.hpp"
#include "query/repeats/form.hpp"

namespace musicblast::app {

/// The line that `segment` prints.
[[nodiscard]] Json segments_json(const corpora::Piece& piece, std::string_view source,
                                 const std::vector<query::Passage>& phrases,
                                 const std::vector<query::Passage>& sections);

/// The line that `repeats` prints for a file. `alignments` adds those of the self-search.
[[nodiscard]] Json repeats_json(const corpora::Piece& piece, std::string_view source, const query::Repeats& repeats,
                                const std::vector<query::Passage>& sections, bool alignments = false);

}  // namespace musicblast::app
