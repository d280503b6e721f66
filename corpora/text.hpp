// Text as users save it, decoded in one place, and the small tools that the readers of text share.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/limits.hpp"

namespace musicblast::corpora {

/// Valid UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or a legacy code page.
/// `declared` is the code page that the file names, if any. It is believed only for text that is not Unicode.
[[nodiscard]] std::string decode_text(std::string_view bytes, std::string_view declared = {});

/// The same for the separate texts of one file, such as a title and lyrics, which all count towards its code page.
/// `usual` is the page of Western text where the evidence is even.
[[nodiscard]] std::vector<std::string> decode_together(std::span<const std::string_view> texts,
                                                       std::string_view usual = "WINDOWS-1252");

/// Whether the bytes hold control characters that no text does, in any of those encodings.
[[nodiscard]] bool is_binary(std::string_view bytes);

[[nodiscard]] constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
[[nodiscard]] constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
[[nodiscard]] constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 'a' - 'A') : c; }
[[nodiscard]] constexpr char to_upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c + 'A' - 'a') : c; }
[[nodiscard]] constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
[[nodiscard]] constexpr bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}
[[nodiscard]] constexpr bool contains(std::string_view text, char c) { return text.find(c) != std::string_view::npos; }

/// Whether `word` is one of `words`, which have single spaces between them.
[[nodiscard]] bool is_among(std::string_view word, std::string_view words);

[[nodiscard]] std::string lowercase(std::string_view text);
[[nodiscard]] std::string_view trimmed(std::string_view text);
/// Trimmed, and with one space for each run of spaces, tabs and line ends.
[[nodiscard]] std::string single_spaced(std::string_view text);
[[nodiscard]] std::string replaced(std::string_view text, std::string_view from, std::string_view to);

/// The stretches of `text` between any of the `separators`, without the empty ones.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, std::string_view separators = " \t\n");

/// The finite number that `text` holds and nothing else, whatever the locale.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// Whether `text` has a number that Cursor::take_integer() would cut. A reader then gives this warning.
[[nodiscard]] bool has_huge_count(std::string_view text);
inline constexpr std::string_view huge_count_warning = "cut a rest or a length of more than 1,000,000 short";

/// A reading position in text. Past the end it sees '\0'.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] char peek(std::size_t ahead = 0) const { return ahead < rest_.size() ? rest_[ahead] : '\0'; }
  void skip(std::size_t count = 1) { rest_.remove_prefix(std::min(count, rest_.size())); }
  void skip_spaces() { take_while(is_space); }

  char take() {
    const char c = peek();
    skip();
    return c;
  }

  /// Moves past `expected` if that comes next.
  bool accept(std::string_view expected) {
    if (!rest_.starts_with(expected)) return false;
    skip(expected.size());
    return true;
  }
  bool accept(char expected) { return accept(std::string_view(&expected, 1)); }

  /// The text before `end`, or all that is left; moves past `end`.
  std::string_view take_until(char end) {
    const std::string_view text = rest_.substr(0, rest_.find(end));
    skip(text.size() + 1);
    return text;
  }

  template <class Predicate>
  std::string_view take_while(Predicate wanted) {
    const std::string_view text = rest_.substr(0, std::ranges::find_if_not(rest_, wanted) - rest_.begin());
    skip(text.size());
    return text;
  }

  /// The digits that come next, as a number of at most a million, or `fallback` if there are none.
  int take_integer(int fallback) {
    if (!is_digit(peek())) return fallback;
    int value = 0;
    for (const char digit : take_while(is_digit)) value = std::min(value * 10 + (digit - '0'), limits::longest_count);
    return value;
  }

 private:
  std::string_view rest_;
};

}  // namespace musicblast::corpora
