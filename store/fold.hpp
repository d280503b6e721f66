// Text without the differences that a filter ignores: case, accents, ligatures, width and punctuation, in every script.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::store {

/// The words of `text` in plain lower case, with one space between them: "Søren O’Keefe, Łódź" gives
/// "soren o'keefe lodz". Of all other signs, only the apostrophe and "#" are kept.
[[nodiscard]] std::string folded(std::string_view text);

/// Makes each letter a word in the scripts that are written without spaces, such as Chinese and Thai, and in Korean.
[[nodiscard]] std::string with_spaced_letters(std::string_view folded_text);

/// Cyrillic in Latin letters, as English spells it: "калинка" gives "kalinka". Other letters stay as they are.
[[nodiscard]] std::string romanised(std::string_view folded_text);

}  // namespace musicblast::store
