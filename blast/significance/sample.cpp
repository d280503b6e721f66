#include "blast/significance/sample.hpp"

#include <algorithm>

namespace musicblast::blast {
namespace {

MelodyView opening_of(MelodyView melody) { return melody.first(std::min(melody.size(), Sample::opening_notes)); }

}  // namespace

bool Sample::offer(MelodyView melody) {
  const MelodyView opening = opening_of(melody);
  const std::uint64_t hash = hash_of(opening);
  if (openings_.size() == capacity && hash > openings_.rbegin()->first) return false;
  if (!openings_.try_emplace(hash, opening.begin(), opening.end()).second) return false;
  if (openings_.size() > capacity) openings_.erase(std::prev(openings_.end()));
  return true;
}

bool Sample::holds(MelodyView melody) const { return openings_.contains(hash_of(opening_of(melody))); }

MelodySet Sample::melodies() const {
  MelodySet melody_set;
  for (const auto& [hash, opening] : openings_) melody_set.add(opening, {static_cast<std::int64_t>(melody_set.size())});
  return melody_set;
}

MelodySet sample_of(const MelodySet& melody_set) {
  Sample sample;
  for (std::size_t k = 0; k < melody_set.size(); ++k) {
    if (!melody_set.entry(k).origin.drums) sample.offer(melody_set[k]);
  }
  return sample.melodies();
}

}  // namespace musicblast::blast
