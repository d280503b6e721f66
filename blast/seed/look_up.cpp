#include "blast/seed/look_up.hpp"

#include <algorithm>
#include <cmath>

namespace musicblast::blast {

std::vector<SeedHit> look_up(const StepProfile& steps, bool timed, Collection& collection, const WordShares& shares,
                             const Sensitivity& sensitivity, float nats, StageLog& log) {
  constexpr double look_up_postings = 1000;  // one look-up in one volume takes as long as reading so many postings
  constexpr double least_share = 0.03;       // which pays for a few of a window's rarest words
  const int words = static_cast<int>(steps.rows.size()) - word_steps + 1;
  const int windows = (words + seed_window - 1) / seed_window;
  const double share = std::min(static_cast<double>(most_windows) / windows, 1.0);
  const auto diagonals = static_cast<std::size_t>(std::ceil(share * static_cast<double>(sensitivity.diagonals)));
  const auto notes = static_cast<double>(collection.notes());
  const SeedBudget budget = {notes, look_up_postings * std::max(1.0, 1.5 * notes / volume_addresses),
                             std::max(share, least_share) * static_cast<double>(sensitivity.postings), nats};
  std::size_t postings = 0;
  std::vector<SeedHit> hits;
  for (int window = 0; window < windows; ++window) {
    const int first = window * words / windows;
    const int end = (window + 1) * words / windows;
    const std::vector<Seed> seeds = choose_seeds(steps, first, end, timed, shares, budget);
    const SeedHits found = best_diagonals(steps, first, seeds, collection, diagonals);
    hits.insert(hits.end(), found.best.begin(), found.best.end());
    postings += found.postings;
  }
  log.end("look up seeds", postings, "postings");
  return hits;
}

std::vector<Located> locate(std::vector<SeedHit> hits, Collection& collection, MelodySet& melody_set) {
  std::sort(hits.begin(), hits.end(), [](const SeedHit& a, const SeedHit& b) { return a.address < b.address; });
  std::vector<Located> located;
  AddressRange notes;
  for (const SeedHit& hit : hits) {
    if (hit.address >= notes.end) {
      const std::optional<Address> first = collection.fetch(hit.address, melody_set);
      if (!first) continue;
      notes = {*first, *first + melody_set.entry(melody_set.size() - 1).size};
    }
    if (hit.address + word_steps >= notes.end) continue;  // only a damaged index says so
    located.push_back({static_cast<std::uint32_t>(melody_set.size() - 1),
                       {hit.row, static_cast<int>(hit.address - notes.begin)},
                       hit.score});
  }
  return located;
}

}  // namespace musicblast::blast
