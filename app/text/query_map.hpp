// Which parts of the query match which pieces, drawn along the query as BLAST draws its hits.
#pragma once

#include "query/search/answer.hpp"
#include "query/search/question.hpp"

namespace musicblast::app {

/// Whether a significant hit matches only part of the query, so that a map says more than the table of hits does.
[[nodiscard]] bool is_worth_a_map(const query::Question& question, const query::Answer& answer);

/// A row for each of `hits` that may be more than chance. They are numbered from 1.
void print_query_map(const query::Question& question, std::span<const query::Hit* const> hits);

}  // namespace musicblast::app
