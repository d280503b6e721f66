// A record as bytes. Title and composer are columns of their own, and not in it.
//
// Numbers are LEB128, zigzag-coded. A list is its length and then its items. Times are whole microseconds. Onsets and
// positions count from the item before. The fields of a note or bar come in groups, and music repeats them, so a group
// is either 0 and then its fields, or N for "the same as the Nth group that was written out".
// From format 2 on, all of that is usually compressed into one Zstandard frame.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "store/record.hpp"

namespace musicblast::store {

[[nodiscard]] std::int64_t microseconds(double seconds);

[[nodiscard]] std::string encode(const Record& record);

/// Throws InputError if the bytes are no record.
[[nodiscard]] Record decode(std::string_view bytes);

/// XXH3, as SQLite's signed integer.
[[nodiscard]] std::int64_t checksum(std::string_view bytes);

}  // namespace musicblast::store
