#include "corpora/printable.hpp"

#include <array>
#include <cstdlib>

namespace musicblast::corpora {
namespace {

struct Character {
  char32_t code;
  std::string_view bytes;  ///< valid UTF-8
};

/// Takes the first character off `text`, which must not be empty.
Character take(std::string_view& text) {
  constexpr std::array<char32_t, 5> least = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t size = lead < 0x80 ? 1 : lead < 0xC0 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF8 ? 4 : 0;
  bool valid = size > 0 && size <= text.size();
  char32_t code = size == 1 ? lead : lead & (0x7FU >> size);
  for (std::size_t i = 1; valid && i < size; ++i) {
    valid = (text[i] & 0xC0) == 0x80;
    code = code << 6 | (text[i] & 0x3F);
  }
  valid = valid && code >= least[size] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  const Character taken = valid ? Character{code, text.substr(0, size)} : Character{0xFFFD, "\xEF\xBF\xBD"};
  text.remove_prefix(valid ? size : 1);
  return taken;
}

bool is_control(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069) ||
         c == 0xFFFE || c == 0xFFFF;
}

std::size_t width_of(char32_t c) {
  if ((c >= 0x300 && c < 0x370) || (c >= 0x200B && c <= 0x200F)) return 0;
  const bool wide = (c >= 0x1100 && c < 0x1160) || (c >= 0x2E80 && c < 0xA4D0) || (c >= 0xAC00 && c < 0xD7A4) ||
                    (c >= 0xF900 && c < 0xFB00) || (c >= 0xFF00 && c <= 0xFF60) || c >= 0x1F300;
  return wide ? 2 : 1;
}

}  // namespace

std::string valid_utf8(std::string_view text) {
  std::string result;
  while (!text.empty()) result += take(text).bytes;
  return result;
}

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const Character c = take(text);
    result += is_control(c.code) ? " " : c.bytes;
  }
  return result;
}

std::string tsv_field(std::string_view text) {
  std::string field = printable(text);
  const std::size_t first = field.find_first_not_of(' ');
  if (first == std::string::npos || std::string_view("=+-@\"").find(field[first]) == std::string_view::npos) {
    return field;
  }
  char* end = nullptr;
  std::strtod(field.c_str(), &end);
  return *end == 0 ? field : "'" + field;
}

std::string xml_text(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) {
    switch (c) {
      case '&':
        result += "&amp;";
        break;
      case '<':
        result += "&lt;";
        break;
      case '>':
        result += "&gt;";
        break;
      case '"':
        result += "&quot;";
        break;
      case '\'':
        result += "&#39;";
        break;
      default:
        result += c;
    }
  }
  return result;
}

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) width += width_of(take(text).code);
  return width;
}

std::string shortened(std::string_view text, std::size_t columns) {
  if (display_width(text) <= columns) return std::string(text);
  std::string result;
  for (std::size_t width = 1;;) {
    const Character c = take(text);
    width += width_of(c.code);
    if (width > columns) return result + "…";
    result += c.bytes;
  }
}

}  // namespace musicblast::corpora
