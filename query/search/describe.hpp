// From the engine's hits to places in a piece and in the query.
#pragma once

#include "blast/search.hpp"
#include "query/search/answer.hpp"
#include "query/search/question.hpp"

namespace musicblast::query {

/// Sets all but the hit's piece, places and tune.
[[nodiscard]] Hit describe(const Question& question, const blast::Outcome& outcome, const store::Record& record,
                           const blast::Hit& hit);

/// The places, in all of the piece's lines, that are significant or nearly as good as the best.
[[nodiscard]] std::vector<Place> describe_all(const Question& question, const blast::Outcome& outcome,
                                              const store::Record& record, const blast::Hit& best);

}  // namespace musicblast::query
