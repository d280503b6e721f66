// From the engine's hits back to bars, seconds and notes.
#pragma once

#include "blast/search.hpp"
#include "query/search/answer.hpp"
#include "query/search/question.hpp"

namespace musicblast::query {

[[nodiscard]] Place describe(const Question& question, const blast::Outcome& outcome, const store::Record& record,
                             const blast::Hit& hit);

/// Every place, in any line of the piece, that is significant or nearly as good as the best.
[[nodiscard]] std::vector<Place> describe_all(const Question& question, const blast::Outcome& outcome,
                                              const store::Record& record, const blast::Hit& best);

/// A hash that key and tempo do not change.
[[nodiscard]] std::uint64_t setting_of(blast::MelodyView melody);

}  // namespace musicblast::query
