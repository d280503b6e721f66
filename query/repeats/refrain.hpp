// The form of a long piece whose opening keeps coming back, as a rondo's does.
#pragma once

#include "query/repeats/form.hpp"

namespace musicblast::query {

/// The returns of the opening as A, and all between two of them as one episode. An episode that mostly repeats an
/// earlier one takes its letter with a prime. Only the labels and the starts are set. Empty if the opening does not
/// come back at least twice.
[[nodiscard]] std::vector<Passage> refrains_and_episodes(const corpora::Piece& piece, const Repeats& repeats);

}  // namespace musicblast::query
