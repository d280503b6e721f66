#include "blast/candidates.hpp"

#include <algorithm>

namespace musicblast::blast {

std::vector<std::uint32_t> best_of(const MelodySet& melody_set, const std::vector<int>& scores, std::size_t least,
                                   std::size_t notes) {
  std::vector<std::size_t> counts(scores.empty() ? 1 : *std::max_element(scores.begin(), scores.end()) + 1);
  for (const int score : scores) ++counts[score];
  // No more melodies can be needed than this, so the rest are not even sorted.
  const std::size_t enough =
      std::max(least, 2 * notes * melody_set.size() / std::max<std::size_t>(melody_set.notes(), 1));
  std::size_t bar = counts.size() - 1;
  for (std::size_t count = counts[bar]; bar > 1 && count < enough;) count += counts[--bar];

  struct Ranked {
    int loss;
    std::uint64_t hash;
    std::uint32_t melody;
    auto operator<=>(const Ranked&) const = default;
  };
  std::vector<Ranked> ranked;
  for (std::uint32_t k = 0; k < scores.size(); ++k) {
    if (scores[k] > 0 && static_cast<std::size_t>(scores[k]) >= bar)
      ranked.push_back({-scores[k], melody_set.entry(k).hash, k});
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::uint32_t> chosen;
  for (std::size_t k = 0, taken = 0; k < ranked.size(); ++k) {
    if (taken >= notes && k >= least && ranked[k].hash != ranked[k - 1].hash) break;
    chosen.push_back(ranked[k].melody);
    taken += melody_set.entry(ranked[k].melody).size;
  }
  return chosen;
}

}  // namespace musicblast::blast
