#include "corpora/text.hpp"

#include <charconv>
#include <cmath>

#include "corpora/encoding.hpp"

namespace musicblast::corpora {

std::string decode_text(std::string_view bytes, std::string_view declared) {
  std::string text = to_utf8(bytes, declared);
  if (contains(text, "\uFEFF")) text = replaced(text, "\uFEFF", "");  // joined files have a mark each
  if (contains(text, "\u00A0")) text = replaced(text, "\u00A0", " ");
  if (contains(text, '\r')) text = replaced(replaced(replaced(text, "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
  while (text.ends_with('\x1A') || text.ends_with('\0')) text.pop_back();  // DOS's end of file, and padding
  return text;
}

bool is_binary(std::string_view bytes) {
  const auto controls = std::ranges::count_if(bytes, [](char c) { return (c & 0xF8) == 0; });
  const std::size_t padding = bytes.size() - (bytes.find_last_not_of('\0') + 1);
  return (controls - padding) * 100 > bytes.size() && wide_encoding(bytes).empty();
}

bool is_among(std::string_view word, std::string_view words) {
  for (Cursor in(words); !in.done();) {
    if (in.take_until(' ') == word) return true;
  }
  return false;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), to_lower);
  return lower;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string single_spaced(std::string_view text) {
  std::string line;
  for (Cursor in(trimmed(text)); !in.done(); in.skip_spaces())
    line.append(line.empty() ? "" : " ").append(in.take_while([](char c) { return !is_space(c); }));
  return line;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  result.reserve(text.size());
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> fields;
  for (Cursor cursor(text); !cursor.done(); cursor.skip()) {
    const std::string_view field = cursor.take_while([&](char c) { return !contains(separators, c); });
    if (!field.empty()) fields.push_back(field);
  }
  return fields;
}

std::vector<std::string> decode_together(std::span<const std::string_view> texts, std::string_view usual) {
  std::string all;
  for (const std::string_view text : texts) all.append(text) += '\n';
  const std::string code_page = code_page_of(all, usual);
  std::vector<std::string> decoded;
  decoded.reserve(texts.size());
  for (const std::string_view text : texts) decoded.push_back(decode_text(text, code_page));
  return decoded;
}

bool has_huge_count(std::string_view text) {
  if (text.size() < std::string_view("1000001").size()) return false;
  for (Cursor in(text); !in.done(); in.skip()) {
    const std::string_view digits = in.take_while(is_digit);
    if (!digits.empty() && parse_number(digits).value_or(HUGE_VAL) > limits::longest_count) return true;
  }
  return false;
}

std::optional<double> parse_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace musicblast::corpora
