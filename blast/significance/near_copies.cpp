#include "blast/significance/near_copies.hpp"

#include <algorithm>
#include <map>

namespace musicblast::blast {
namespace {

std::vector<Word> copy_words_of(MelodyView melody) {
  constexpr std::size_t steps = 6;
  return distinct(words_of(slices_of(melody), Alphabet::intervals, steps));
}

}  // namespace

std::optional<std::size_t> NearCopies::holder_of(std::span<const Word> words) const {
  std::map<std::uint32_t, int> shared;
  for (const Word word : words) {
    for (auto [at, end] = holders_.equal_range(word); at != end; ++at) ++shared[at->second];
  }
  const auto best = std::ranges::max_element(shared, {}, [](const auto& entry) { return entry.second; });
  if (best == shared.end() || best->second < least_share_ * static_cast<double>(words.size())) return std::nullopt;
  return best->first;
}

std::optional<std::size_t> NearCopies::find(MelodyView melody) const { return holder_of(copy_words_of(melody)); }

std::size_t NearCopies::add(MelodyView melody) {
  const std::vector<Word> words = copy_words_of(melody);
  const std::optional<std::size_t> holder = holder_of(words);
  const auto cluster = holder ? static_cast<std::uint32_t>(*holder) : clusters_++;
  // A cluster holds the words of all its members, since each differs from the others in places of its own.
  for (const Word word : words) {
    const auto [first, end] = holders_.equal_range(word);
    if (std::none_of(first, end, [&](const auto& entry) { return entry.second == cluster; }))
      holders_.emplace(word, cluster);
  }
  return cluster;
}

}  // namespace musicblast::blast
