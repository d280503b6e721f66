// Many melodies in one block of memory.
#pragma once

#include <cstdint>
#include <vector>

#include "blast/melody.hpp"

namespace musicblast::blast {

/// Where a melody came from. The engine only passes this on, and reports one hit for each piece.
struct Origin {
  std::int64_t piece = 0;
  std::uint16_t line = 0;  ///< within the piece
  bool drums = false;      ///< only its rhythm means anything
};

class MelodySet {
 public:
  struct Entry {
    std::size_t offset;
    std::uint32_t size;
    Origin origin;
    std::uint64_t hash;  ///< of the notes; it settles ties, so that the order of indexing never does
  };

  void add(MelodyView melody, Origin origin);
  void reserve(std::size_t melodies, std::size_t notes);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] std::size_t notes() const { return tones_.size(); }
  /// The melodies of drums.
  [[nodiscard]] const std::vector<std::uint32_t>& drums() const { return drums_; }
  [[nodiscard]] const Entry& entry(std::size_t index) const { return entries_[index]; }
  [[nodiscard]] MelodyView operator[](std::size_t index) const {
    return {tones_.data() + entries_[index].offset, entries_[index].size};
  }

 private:
  std::vector<Tone> tones_;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> drums_;
};

[[nodiscard]] std::uint64_t hash_of(MelodyView melody);

}  // namespace musicblast::blast
