#include "blast/seed/postings.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace musicblast::blast {
namespace {

constexpr std::size_t block_size = 128;
static_assert(std::endian::native == std::endian::little, "unpack_postings loads eight bytes at once");

}  // namespace

bool within_any(std::span<const AddressRange> ranges, Address address) {
  const auto next =
      std::partition_point(ranges.begin(), ranges.end(), [&](AddressRange range) { return range.end <= address; });
  return next != ranges.end() && next->begin <= address;
}

std::optional<Word> rhythm_word(CoarseRatios ratios) {
  constexpr int most_even = 7;
  if (std::ranges::count(ratios, 1) > most_even) return std::nullopt;
  Word code = 0;
  for (const Word ratio : ratios) code = 3 * code + ratio;
  return code << word_rhythm_bits | rhythm_word_mark;
}

void for_each_rhythm_word(std::span<const Step> steps, const std::function<void(Word, std::size_t)>& take) {
  std::vector<Word> ratios(steps.size());
  std::ranges::transform(steps, ratios.begin(), [](Step step) { return coarse_ratio(ratio_of(step)); });
  for (std::size_t first = 1; first + rhythm_word_ratios <= ratios.size(); first += 2) {
    if (const std::optional<Word> word = rhythm_word(CoarseRatios(&ratios[first], rhythm_word_ratios)))
      take(*word, first);
  }
}

void VolumeBuilder::add(Address address, MelodyView melody, bool drums) {
  steps_of(melody, steps_);
  const auto first = static_cast<std::uint32_t>(address + address_margin - begin_);
  if (with_rhythms_)
    for_each_rhythm_word(steps_, [&](Word word, std::size_t step) {
      postings_.push_back({word, first + static_cast<std::uint32_t>(step)});
    });
  if (!drums) for_each_word(steps_, [&, offset = first](Word word) mutable { postings_.push_back({word, offset++}); });
}

void VolumeBuilder::finish(const std::function<void(Word, std::string_view)>& take) const {
  std::vector<std::uint32_t> offsets;
  WordIndex(postings_).for_each_word([&](std::span<const Posting> postings) {
    offsets.clear();
    for (const Posting posting : postings) offsets.push_back(posting.place);
    take(postings[0].word, pack_postings(offsets));
  });
}

std::string pack_postings(std::span<const std::uint32_t> offsets) {
  std::string list;
  std::uint32_t previous = 0;
  while (!offsets.empty()) {
    const auto block = offsets.first(std::min(offsets.size(), block_size));
    offsets = offsets.subspan(block.size());
    std::uint32_t all_bits = block[0] - previous;
    for (std::size_t k = 1; k < block.size(); ++k) all_bits |= block[k] - block[k - 1];
    const int width = static_cast<int>(std::bit_width(all_bits));
    list += {static_cast<char>(block.size()), static_cast<char>(width)};
    std::uint64_t pending = 0;
    int pending_bits = 0;
    for (const std::uint32_t offset : block) {
      pending |= std::uint64_t{offset - previous} << pending_bits;
      previous = offset;
      for (pending_bits += width; pending_bits >= 8; pending_bits -= 8, pending >>= 8)
        list += static_cast<char>(pending);
    }
    if (pending_bits > 0) list += static_cast<char>(pending);
  }
  return list;
}

void unpack_postings(std::string_view list, std::vector<std::uint32_t>& offsets) {
  std::uint32_t offset = 0;
  std::array<char, block_size * 4 + 8> padded;
  while (list.size() >= 2) {
    const std::size_t count = static_cast<std::uint8_t>(list[0]);
    const std::size_t width = static_cast<std::uint8_t>(list[1]);
    const std::size_t bytes = (count * width + 7) / 8;
    list.remove_prefix(2);
    if (count > block_size || width > 32 || bytes > list.size()) return;
    const char* bits = list.data();
    if (bytes + 8 > list.size()) {
      std::memcpy(padded.data(), bits, bytes);
      std::memset(padded.data() + bytes, 0, 8);
      bits = padded.data();
    }
    offsets.resize(offsets.size() + count);
    std::uint32_t* out = offsets.data() + offsets.size() - count;
    const std::uint64_t mask = (std::uint64_t{1} << width) - 1;
    for (std::size_t k = 0, bit = 0; k < count; ++k, bit += width) {
      std::uint64_t window = 0;
      std::memcpy(&window, bits + bit / 8, 8);
      out[k] = offset += static_cast<std::uint32_t>(window >> bit % 8 & mask);
    }
    list.remove_prefix(bytes);
  }
}

}  // namespace musicblast::blast
