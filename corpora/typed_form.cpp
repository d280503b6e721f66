#include "corpora/typed_form.hpp"

#include <array>

#include "corpora/chant/volpiano.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view typed_separators = " \t\r\n,;|-";

bool is_step(char c) { return to_upper(c) >= 'A' && to_upper(c) <= 'G'; }

bool is_contour(const std::string& lower) {
  const std::vector<std::string_view> words = split(lower, " \t\r\n,*-");
  const auto spelt_out = [](std::string_view word) { return is_among(word, "up down same repeat"); };
  if (!words.empty() && std::ranges::all_of(words, spelt_out)) return true;
  return lower.find_first_not_of("udrs*,- \t\r\n") == std::string::npos &&
         (contains(lower, 'u') || contains(lower, 's') || lower.starts_with('*'));
}

/// Numbers of one digit each, or runs of more digits than a MIDI number has.
bool is_degrees(const std::vector<std::string_view>& words) {
  constexpr std::size_t longest_midi_number = 3;
  std::size_t longest = 0;
  for (const std::string_view word : words) {
    Cursor in(word);
    in.take_while([](char c) { return c == '#' || c == 'b' || static_cast<unsigned char>(c) >= 0x80; });
    const std::size_t digits = in.take_while(is_digit).size();
    if (digits == 0 && !contains("?r", word[0])) return false;
    longest = std::max(longest, digits);
  }
  const auto bare = [](std::string_view word) { return is_digit(word[0]); };  // or "b4 b4" would be degrees
  return (longest == 1 || longest > longest_midi_number) && std::ranges::any_of(words, bare);
}

/// Fields, accidentals before their notes, and the signs that note names never have.
bool has_abc_signs(std::string_view text) {
  if (text.find_first_of("^='\"<>[]{}(~!") != std::string_view::npos || contains(text, "|:") || contains(text, ":|"))
    return true;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const Cursor in(text.substr(at));
    if (in.peek() == '_' && is_step(in.peek(1))) return true;
    if (in.peek() == '/' && !is_digit(in.peek(1))) return true;
    if (contains("KLMTX", in.peek()) && in.peek(1) == ':') return true;
  }
  return false;
}

/// ABC beams notes into words, and tells octaves by the case of their letters.
bool has_abc_habits(std::string_view text, const std::vector<std::string_view>& words) {
  if (text.find_first_not_of("ABCDEFGabcdefgz0123456789/,|- \t\r\n") != std::string_view::npos) return false;
  int upper = 0;
  int lower = 0;
  int numbered = 0;
  bool beamed = false;
  for (const std::string_view word : words) {
    int notes = 0;
    for (std::size_t at = 0; at < word.size(); ++at) {
      const bool flat =
          word[at] == 'b' && notes == 1 && is_step(word[at - 1]) && (at + 1 == word.size() || !is_letter(word[at + 1]));
      if (!is_step(word[at]) || flat) continue;
      ++notes;
      // A phone makes the first letter a capital.
      if (word.data() + at != text.data()) ++(word[at] < 'a' ? upper : lower);
      numbered += at + 1 < word.size() && is_digit(word[at + 1]) ? 1 : 0;
    }
    beamed = beamed || notes > 1;
  }
  const bool some_lengths = numbered > 0 && numbered < upper + lower;
  return (upper > 0 && lower > 0) || (beamed && (some_lengths || contains(text, '|')));
}

}  // namespace

TypedForm form_of_typed(std::string_view text) {
  const std::string decoded(trimmed(decode_text(text)));
  const std::vector<std::string_view> words = split(decoded, typed_separators);
  if (is_contour(lowercase(decoded))) return TypedForm::contour;
  if (is_volpiano(decoded)) return TypedForm::volpiano;
  if (is_degrees(words)) return TypedForm::degrees;
  if (!words.empty() && is_digit(words[0][0])) return TypedForm::midi_numbers;
  return has_abc_signs(decoded) || has_abc_habits(decoded, words) ? TypedForm::abc : TypedForm::names;
}

std::string_view name_of(TypedForm form) {
  constexpr std::array<std::string_view, 6> names{"note names", "MIDI numbers", "scale degrees",
                                                  "ABC",        "a contour",    "Volpiano"};
  return names[static_cast<std::size_t>(form)];
}

}  // namespace musicblast::corpora
