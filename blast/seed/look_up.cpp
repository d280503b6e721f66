#include "blast/seed/look_up.hpp"

#include <algorithm>

namespace musicblast::blast {

std::vector<SeedHit> look_up(const StepProfile& steps, bool timed, Collection& collection, const WordShares& shares,
                             const Sensitivity& sensitivity, float nats, StageLog& log) {
  constexpr double look_up_postings = 1000;  // one look-up in one volume takes as long as reading so many postings
  const int words = static_cast<int>(steps.rows.size()) - word_steps + 1;
  const int windows = std::min((words + seed_window - 1) / seed_window, most_windows);
  const auto notes = static_cast<double>(collection.notes());
  const SeedBudget budget = {notes, look_up_postings * std::max(1.0, 1.5 * notes / volume_addresses),
                             static_cast<double>(sensitivity.postings), nats};
  std::vector<SeedHit> hits;
  for (int window = 0; window < windows; ++window) {
    const int first = window * words / windows;
    const int end = std::min((window + 1) * words / windows, first + seed_window);
    const std::vector<Seed> seeds = choose_seeds(steps, first, end, timed, shares, budget);
    log.end("choose seeds", seeds.size(), "words");
    const SeedHits found = best_diagonals(steps, first, seeds, collection, sensitivity.diagonals);
    hits.insert(hits.end(), found.best.begin(), found.best.end());
    log.end("read postings", found.postings, "postings");
  }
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
