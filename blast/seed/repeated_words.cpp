#include "blast/seed/repeated_words.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace musicblast::blast {

void for_each_repeated_word(
    std::uint32_t size, std::uint32_t longest, const Spelling& letter,
    const std::function<bool(std::uint32_t length, std::span<const std::uint32_t> places)>& visit) {
  std::vector<std::uint32_t> all(size);
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::pair<std::uint32_t, std::span<std::uint32_t>>> open = {{0, all}};
  std::vector<std::pair<std::int64_t, std::uint32_t>> spelt;
  while (!open.empty()) {
    const auto [length, places] = open.back();
    open.pop_back();
    spelt.clear();
    for (const std::uint32_t place : places)
      spelt.emplace_back(place + length < size ? letter(place + length, length) : -1, place);
    std::ranges::sort(spelt);
    for (std::size_t begin = 0, end = 0; begin < spelt.size(); begin = end) {
      for (; end < spelt.size() && spelt[end].first == spelt[begin].first; ++end) places[end] = spelt[end].second;
      const std::span word = places.subspan(begin, end - begin);
      if (spelt[begin].first >= 0 && word.size() > 1 && visit(length + 1, word) && length + 1 < longest)
        open.emplace_back(length + 1, word);
    }
  }
}

}  // namespace musicblast::blast
