// How well a decoded text keeps to the letters of one language. Text read in the wrong code page seldom does, so this
// tells the pages apart in a title that is too short for statistics.
#pragma once

#include <cstdint>
#include <string_view>

namespace musicblast::corpora {

/// The languages that share a code page.
enum class Region : std::uint8_t { western, central, turkish, baltic, cyrillic };

/// How many characters of UTF-8 `text` are out of place in the region's language that fits best: letters that it lacks,
/// signs within words, and capitals in the middle of words. Western text may change its language from line to line.
[[nodiscard]] std::size_t count_misfits(std::string_view text, Region region);

}  // namespace musicblast::corpora
