// Every short word that recurs in a sequence, with its places. For a motif of a few notes that comes a hundred times
// this replaces thousands of alignments. It needs words of every length at once, so it splits the places of a word by
// their next letter, where a WordIndex would have to be built for each length.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace musicblast::blast {

/// The letter at `place` when it is number `offset` of a word, or nothing (a negative number) if no word may go on
/// there.
using Spelling = std::function<std::int64_t(std::uint32_t place, std::uint32_t offset)>;

/// Calls `visit` with the length and the rising places of each word of up to `longest` letters that starts at two
/// places or more below `size`. Returning false skips the word's continuations. Time is at most `size * longest *
/// log(size)`.
void for_each_repeated_word(
    std::uint32_t size, std::uint32_t longest, const Spelling& letter,
    const std::function<bool(std::uint32_t length, std::span<const std::uint32_t> places)>& visit);

}  // namespace musicblast::blast
