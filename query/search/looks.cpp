#include "query/search/looks.hpp"

#include "blast/significance/statistics.hpp"

namespace musicblast::query {

void count_looks(Answer& answer, int looks, double evalue) {
  for (Hit& hit : answer.hits) {
    hit.best.evalue *= looks;
    for (Place& place : hit.places) place.evalue *= looks;
  }
  std::erase_if(answer.hits, [&](const Hit& hit) { return hit.best.evalue > evalue; });
}

bool is_certain(const Answer& answer) {
  return !answer.hits.empty() && answer.hits.front().best.evalue <= blast::significant_evalue;
}

}  // namespace musicblast::query
