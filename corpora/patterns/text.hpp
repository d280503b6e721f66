// A pattern library as a file that a person can edit, in plain text or in GUIDO. docs/patterns.md describes both.
// What is written reads back as the same library. Errors are InputError, with the line.
#pragma once

#include <string>
#include <string_view>

#include "corpora/patterns/pattern.hpp"

namespace musicblast::corpora {

/// Lengths in quarter notes, such as "[4/4] 3/2 3/2 1 | r1 1 2", or with pitches "[3/4] C4+E4:2 G4:1".
[[nodiscard]] std::string music_text(const std::vector<PatternBar>& bars);
[[nodiscard]] std::vector<PatternBar> parse_music(std::string_view text);

[[nodiscard]] std::string library_text(const Library& library);
[[nodiscard]] std::string library_guido(const Library& library);

/// Either form, in any encoding.
[[nodiscard]] Library read_library(std::string_view bytes);

}  // namespace musicblast::corpora
