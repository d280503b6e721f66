// A search that is repeated while its query grows, as when hits are shown during a hum.
#pragma once

#include "query/search/answer.hpp"

namespace musicblast::query {

/// Each look gives chance another try, so this multiplies the E-values by their number, the present one included. Hits
/// that then lie above `evalue` go.
void count_looks(Answer& answer, int looks, double evalue);

/// Whether the first hit is so unlike chance that there is no need to listen on.
[[nodiscard]] bool is_certain(const Answer& answer);

}  // namespace musicblast::query
