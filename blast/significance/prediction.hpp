// The tail of a query's chance scores, foretold from its signs by a small network. Scales and repeated notes match
// everything and rare figures nothing, so no one tail fits all queries; and reels match reels better than they match
// chants, so none fits all collections.
//
// scripts/fit/tail fits the network to the best scores of thousands of decoys in real collections, by quantile
// regression. So what the signs cannot foretell widens the tail, and the E-values stay honest on average.
//
// The query's relatives cannot spoil it. Near copies are one probe. A probe that scores more than chance gives such a
// query in any collection is left out, and with too few probes the query's shape decides alone.
#pragma once

#include "blast/significance/signs.hpp"
#include "blast/significance/statistics.hpp"

namespace musicblast::blast {

[[nodiscard]] Tail predict_tail(QueryKind kind, const Signs& signs);

}  // namespace musicblast::blast
