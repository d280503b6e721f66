// Titles, names and lyrics as they should be shown, whatever file they came from.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::corpora {

/// One line of UTF-8 from text in any encoding, with TeX accents (\"o, {\ss}), \uXXXX and HTML entities resolved.
[[nodiscard]] std::string decode_title(std::string_view bytes);

/// UTF-8 with its HTML entities resolved. An entity that is not known stays as it is.
[[nodiscard]] std::string decode_entities(std::string_view text);

/// Whether a title or a composer is only what a program puts there until someone types the real one.
[[nodiscard]] bool is_placeholder(std::string_view text);

}  // namespace musicblast::corpora
