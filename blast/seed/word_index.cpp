#include "blast/seed/word_index.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace musicblast::blast {

WordIndex::WordIndex(std::vector<Posting> postings) : postings_(std::move(postings)) {
  if (postings_.empty()) return;
  places_ = postings_.back().place + 1;
  // A radix sort, whose counters stay in cache.
  constexpr int digit_bits = 11;
  const std::uint64_t highest = std::ranges::max(postings_, {}, &Posting::word).word;
  std::vector<Posting> spare(postings_.size());
  for (int shift = 0; highest >> shift != 0; shift += digit_bits) {
    const auto digit = [&](Posting posting) { return (posting.word >> shift) % (1U << digit_bits); };
    std::vector<std::uint32_t> starts((1U << digit_bits) + 1);
    for (const Posting posting : postings_) ++starts[digit(posting) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Posting posting : postings_) spare[starts[digit(posting)]++] = posting;
    postings_.swap(spare);
  }
}

WordIndex::WordIndex(std::span<const Word> words) {
  std::vector<Posting> postings(words.size());
  for (std::uint32_t place = 0; place < words.size(); ++place) postings[place] = {words[place], place};
  *this = WordIndex(std::move(postings));
}

std::span<const Posting> WordIndex::find(Word word) const {
  const auto first = std::ranges::lower_bound(postings_, word, {}, &Posting::word);
  return {first, std::ranges::upper_bound(first, postings_.end(), word, {}, &Posting::word)};
}

void WordIndex::for_each_word(const std::function<void(std::span<const Posting>)>& take) const {
  for (auto first = postings_.begin(), end = first; first != postings_.end(); first = end) {
    while (end != postings_.end() && end->word == first->word) ++end;
    take({first, end});
  }
}

std::vector<std::uint32_t> WordIndex::vote(std::vector<Word> words, std::uint32_t near, std::size_t most_each) const {
  std::vector<std::pair<std::uint32_t, float>> votes;
  for (const Word word : distinct(std::move(words))) {
    const std::span<const Posting> all = find(word);
    const float rarity = std::log1p(static_cast<float>(places_) / static_cast<float>(all.size() + all.empty()));
    for (const Posting posting : nearest(all, near, most_each)) votes.emplace_back(posting.place, rarity);
  }
  std::ranges::sort(votes);
  std::vector<std::pair<float, std::uint32_t>> totals;  // negative, so that the best sorts first
  for (const auto& [place, rarity] : votes) {
    if (totals.empty() || totals.back().second != place) totals.emplace_back(0, place);
    totals.back().first -= rarity;
  }
  std::ranges::sort(totals);
  std::vector<std::uint32_t> places(totals.size());
  std::ranges::transform(totals, places.begin(), [](const auto& total) { return total.second; });
  return places;
}

std::span<const Posting> nearest(std::span<const Posting> postings, std::uint32_t place, std::size_t most) {
  if (postings.size() <= most) return postings;
  const std::size_t middle = std::ranges::lower_bound(postings, place, {}, &Posting::place) - postings.begin();
  return postings.subspan(std::min(middle - std::min(middle, most / 2), postings.size() - most), most);
}

}  // namespace musicblast::blast
