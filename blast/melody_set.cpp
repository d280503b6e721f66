#include "blast/melody_set.hpp"

#include <xxhash.h>

namespace musicblast::blast {

std::uint64_t hash_of(MelodyView melody) { return XXH3_64bits(melody.data(), melody.size_bytes()); }

void MelodySet::add(MelodyView melody, Origin origin) {
  if (origin.drums) drums_.push_back(static_cast<std::uint32_t>(entries_.size()));
  entries_.push_back({tones_.size(), static_cast<std::uint32_t>(melody.size()), origin, hash_of(melody)});
  tones_.insert(tones_.end(), melody.begin(), melody.end());
}

void MelodySet::reserve(std::size_t melodies, std::size_t notes) {
  entries_.reserve(melodies);
  tones_.reserve(notes);
}

}  // namespace musicblast::blast
