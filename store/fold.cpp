#include "store/fold.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <span>

#include "corpora/text.hpp"

namespace musicblast::store {
namespace {

using CodePoint = utf8proc_int32_t;

constexpr CodePoint first_beyond_ascii = 0x80;
constexpr std::u32string_view apostrophes = U"'`´‘’‛′ʹʻʼʽʾʿ";

struct Spelling {
  CodePoint letter;
  std::string_view plain;
};

/// Unicode does not take these apart into a letter and an accent.
constexpr auto whole_letters = std::to_array<Spelling>({
    {U'æ', "ae"},
    {U'ð', "d"},
    {U'đ', "d"},
    {U'ə', "e"},
    {U'ħ', "h"},
    {U'ı', "i"},
    {U'ĸ', "k"},
    {U'ł', "l"},
    {U'ŋ', "n"},
    {U'ø', "o"},
    {U'ŧ', "t"},
    {U'œ', "oe"},
    {U'♯', "#"},
    {U'þ', "th"},
    {U'♭', "b"},
});

/// Folding has already made и of й, е of ё and і of ї.
constexpr auto cyrillic_letters = std::to_array<Spelling>({
    {U'а', "a"}, {U'б', "b"}, {U'в', "v"},    {U'г', "g"},  {U'д', "d"},  {U'е', "e"},  {U'ж', "zh"}, {U'з', "z"},
    {U'и', "i"}, {U'к', "k"}, {U'л', "l"},    {U'м', "m"},  {U'н', "n"},  {U'о', "o"},  {U'п', "p"},  {U'р', "r"},
    {U'с', "s"}, {U'т', "t"}, {U'у', "u"},    {U'ф', "f"},  {U'х', "kh"}, {U'ц', "ts"}, {U'ч', "ch"}, {U'ш', "sh"},
    {U'ъ', ""},  {U'ы', "y"}, {U'щ', "shch"}, {U'ь', ""},   {U'э', "e"},  {U'ю', "yu"}, {U'я', "ya"}, {U'є', "ye"},
    {U'і', "i"}, {U'ґ', "g"}, {U'ј', "j"},    {U'љ', "lj"}, {U'њ', "nj"}, {U'ђ', "dj"}, {U'ћ', "c"},  {U'џ', "dz"},
});

struct Block {
  CodePoint first;
  CodePoint last;
};

constexpr auto unspaced_scripts = std::to_array<Block>({
    {0x0E00, 0x0EFF},    // Thai and Lao
    {0x1000, 0x109F},    // Myanmar
    {0x1100, 0x11FF},    // the letters of Korean syllables
    {0x1780, 0x17FF},    // Khmer
    {0x2E80, 0xA4CF},    // Chinese and Japanese
    {0xF900, 0xFAFF},    // further ideographs
    {0x20000, 0x3FFFF},  // and rare ones
});

/// Takes the first character off `text`. A byte that is not UTF-8 counts as a space.
CodePoint take_character(std::string_view& text) {
  CodePoint character = 0;
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  const utf8proc_ssize_t length = utf8proc_iterate(bytes, std::ssize(text), &character);
  text.remove_prefix(length > 0 ? length : 1);
  return length > 0 ? character : ' ';
}

void append_character(std::string& text, CodePoint character) {
  std::array<utf8proc_uint8_t, 4> bytes{};
  text.append(bytes.begin(), bytes.begin() + utf8proc_encode_char(character, bytes.data()));
}

void append_respelt(std::string& text, CodePoint character, std::span<const Spelling> spellings) {
  const auto spelling = std::ranges::find(spellings, character, &Spelling::letter);
  if (spelling == spellings.end()) return append_character(text, character);
  text += spelling->plain;
}

void end_word(std::string& text) {
  if (!text.empty() && text.back() != ' ') text += ' ';
}

bool is_apostrophe(CodePoint character) { return apostrophes.find(character) != std::u32string_view::npos; }

/// A character that this version of Unicode lacks may be a letter of a later one.
bool belongs_to_words(CodePoint character) {
  const utf8proc_category_t category = utf8proc_category(character);
  const bool letter_mark_or_number = category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
  return letter_mark_or_number || category == UTF8PROC_CATEGORY_CN || character == U'♯' || character == U'♭';
}

/// The vowel signs of Indian scripts are marks too, but they have no combining class.
bool is_accent(CodePoint character) { return utf8proc_get_property(character)->combining_class != 0; }

void append_folded_ascii(std::string& text, char c) {
  if (corpora::is_letter(c) || corpora::is_digit(c) || c == '#') {
    text += corpora::to_lower(c);
  } else if (c == '\'' || c == '`') {
    text += '\'';
  } else {
    end_word(text);
  }
}

void append_folded(std::string& text, CodePoint character) {
  constexpr auto options =
      static_cast<utf8proc_option_t>(UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
  constexpr utf8proc_ssize_t most_parts = 18;  // of U+FDFA
  if (is_apostrophe(character)) return append_folded_ascii(text, '\'');
  std::array<CodePoint, most_parts> parts{};
  const utf8proc_ssize_t count = utf8proc_decompose_char(character, parts.data(), most_parts, options, nullptr);
  for (const CodePoint part : std::span(parts).first(std::clamp<utf8proc_ssize_t>(count, 0, most_parts))) {
    if (part < first_beyond_ascii) {
      append_folded_ascii(text, static_cast<char>(part));
    } else if (is_apostrophe(part)) {
      text += '\'';
    } else if (!belongs_to_words(part)) {
      end_word(text);
    } else if (!is_accent(part)) {
      append_respelt(text, part, whole_letters);
    }
  }
}

bool is_unspaced(CodePoint letter) {
  return std::ranges::any_of(unspaced_scripts,
                             [&](Block block) { return letter >= block.first && letter <= block.last; });
}

bool is_beyond_ascii(char c) { return static_cast<unsigned char>(c) >= first_beyond_ascii; }

}  // namespace

std::string folded(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    if (is_beyond_ascii(text.front())) {
      append_folded(plain, take_character(text));
    } else {
      append_folded_ascii(plain, text.front());
      text.remove_prefix(1);
    }
  }
  if (plain.ends_with(' ')) plain.pop_back();
  return plain;
}

std::string with_spaced_letters(std::string_view folded_text) {
  if (std::ranges::none_of(folded_text, is_beyond_ascii)) return std::string(folded_text);
  std::string spaced;
  for (bool after_unspaced = false; !folded_text.empty();) {
    const CodePoint letter = take_character(folded_text);
    if (letter == ' ' || after_unspaced || is_unspaced(letter)) end_word(spaced);
    if (letter != ' ') append_character(spaced, letter);
    after_unspaced = is_unspaced(letter);
  }
  return spaced;
}

std::string romanised(std::string_view folded_text) {
  if (std::ranges::none_of(folded_text, is_beyond_ascii)) return std::string(folded_text);
  std::string latin;
  while (!folded_text.empty()) append_respelt(latin, take_character(folded_text), cyrillic_letters);
  return latin;
}

}  // namespace musicblast::store
