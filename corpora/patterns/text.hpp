// A pattern library as a file that a person can edit, in plain text or in GUIDO. docs/patterns.md describes both.
// What is written reads back as the same library. Errors are InputError, with the line.
#pragma once

#include <string>
#include <string_view>

#include "corpora/patterns/pattern.hpp"

namespace musicblast::corpora {

/// Lengths in quarter notes, such as "[4/4] 3/2 3/2 1 | r1 1 2", or with pitches "[3/4] C4+E4:2 G4:1".
[[nodiscard]] std::string music_text(const std::vector<PatternBar>& bars);
/// The same for a person to read: a figure is moved to a key with few signs, and its notes are spelt in that key.
[[nodiscard]] std::string spelt_text(const Pattern& pattern);
[[nodiscard]] std::vector<PatternBar> parse_music(std::string_view text);

/// A pattern's key, E-value and occurrences as the text form has them, and the way back.
[[nodiscard]] std::string details_text(const Pattern& pattern);
void parse_details(std::string_view text, Pattern& pattern);

[[nodiscard]] std::string library_text(const Library& library);
[[nodiscard]] std::string library_guido(const Library& library);

/// Either form, in any encoding.
[[nodiscard]] Library read_library(std::string_view bytes);

}  // namespace musicblast::corpora
