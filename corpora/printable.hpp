// Users' text, made harmless for each place where it is shown.
#pragma once

#include <string>
#include <string_view>

namespace musicblast::corpora {

/// Valid UTF-8: a byte that is not becomes U+FFFD.
[[nodiscard]] std::string valid_utf8(std::string_view text);

/// One line of valid UTF-8 for a terminal: control characters and direction overrides become spaces.
[[nodiscard]] std::string printable(std::string_view text);

/// printable(), and no spreadsheet takes it for a formula or a quotation.
[[nodiscard]] std::string tsv_field(std::string_view text);

/// printable(), and escaped for the text or an attribute of XML, SVG or HTML.
[[nodiscard]] std::string xml_text(std::string_view text);

/// How many columns of a terminal printable text takes.
[[nodiscard]] std::size_t display_width(std::string_view text);

/// Printable text cut to at most `columns`, ending in an ellipsis if it was longer.
[[nodiscard]] std::string shortened(std::string_view text, std::size_t columns);

}  // namespace musicblast::corpora
