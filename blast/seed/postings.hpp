// The stored index: for each word of four steps, the addresses at which it stands.
//
// Every note of a collection has an address. A melody's notes have consecutive ones, and melodies lie far enough apart
// that no diagonal of one reaches another. A volume holds the postings of one range of addresses.
//
// A list of postings is a run of blocks. A block is a byte with its count (1 to 128), a byte with a width in bits, and
// that many differences of addresses, packed from the lowest bit up. The first is counted from the volume's start.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "blast/seed/word_index.hpp"

namespace musicblast::blast {

using Address = std::int64_t;

// A stored word has four interval classes, then five bits for whether each of the three inner notes is shorter, as long
// or longer than the one before. All rhythms of one run of intervals are neighbours, so that a query without rhythm
// reads a range.
inline constexpr int word_steps = 4;
inline constexpr int word_rhythm_bits = 5;
inline constexpr int word_bits = 4 * word_steps + word_rhythm_bits;
inline constexpr Word word_rhythms = 27;
inline constexpr Address volume_addresses = Address{1} << 23;  ///< exceeded only by the melody that ends a volume

/// 0, 1 or 2: shorter, about as long, longer.
[[nodiscard]] constexpr Word coarse_ratio(int ratio) {
  return static_cast<Word>(ratio >= even_class - 1) + static_cast<Word>(ratio > even_class + 1);
}

/// Calls `take(word)` for the word that starts at each step, in order.
constexpr void for_each_word(std::span<const Step> steps, auto&& take) {
  Word intervals = 0;
  std::array<Word, word_steps - 1> rhythm{};
  for (std::size_t k = 0; k < steps.size(); ++k) {
    intervals = (intervals << 4 | interval_of(steps[k])) % (1U << 4 * word_steps);
    rhythm = {rhythm[1], rhythm[2], coarse_ratio(ratio_of(steps[k]))};
    if (k + 1 >= word_steps) take(intervals << word_rhythm_bits | (9 * rhythm[0] + 3 * rhythm[1] + rhythm[2]));
  }
}

// A rhythm word is ten such coarse ratios, under a code for the five bits that no other word has. Only every other one
// is stored, and none that is nearly all even notes.
inline constexpr std::size_t rhythm_word_ratios = 10;
inline constexpr Word rhythm_word_mark = 31;
using CoarseRatios = std::span<const Word, rhythm_word_ratios>;

/// Nothing if it is not stored.
[[nodiscard]] std::optional<Word> rhythm_word(CoarseRatios ratios);

/// Calls `take(word, step)` for each stored rhythm word.
void for_each_rhythm_word(std::span<const Step> steps, const std::function<void(Word, std::size_t)>& take);

/// The addresses that a melody takes: a margin, in which its earliest diagonals start, then its notes, rounded up.
inline constexpr Address address_margin = 32;
[[nodiscard]] constexpr Address addresses_for(std::size_t notes) {
  return address_margin + (static_cast<Address>(notes) + 7) / 8 * 8;
}

struct AddressRange {
  Address begin = 0;
  Address end = 0;

  [[nodiscard]] Address size() const { return end - begin; }
};

/// `ranges` must be in order.
[[nodiscard]] bool within_any(std::span<const AddressRange> ranges, Address address);

/// Makes the postings of one volume.
class VolumeBuilder {
 public:
  /// Volumes of the first release have no rhythm words.
  explicit VolumeBuilder(Address begin, bool with_rhythms = true) : begin_(begin), with_rhythms_(with_rhythms) {}

  /// `address` is where the melody's margin starts. Addresses must rise. Drums have only rhythm words.
  void add(Address address, MelodyView melody, bool drums = false);

  /// Calls `take` with each word's list, in the order of the words.
  void finish(const std::function<void(Word, std::string_view)>& take) const;

 private:
  Address begin_;
  bool with_rhythms_;
  std::vector<Posting> postings_;
  std::vector<Step> steps_;
};

[[nodiscard]] std::string pack_postings(std::span<const std::uint32_t> offsets);

/// Appends the list's offsets to `offsets`. Of a damaged list, what can be read.
void unpack_postings(std::string_view list, std::vector<std::uint32_t>& offsets);

}  // namespace musicblast::blast
