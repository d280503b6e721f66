#include "corpora/spelling.hpp"

#include <array>
#include <utility>

#include "corpora/text.hpp"

namespace musicblast::corpora {

std::optional<int> mode_fifths(std::string_view name) {
  static constexpr std::array<std::pair<std::string_view, int>, 10> modes{{{"lyd", 1},
                                                                           {"maj", 0},
                                                                           {"ion", 0},
                                                                           {"mix", -1},
                                                                           {"dor", -2},
                                                                           {"m", -3},
                                                                           {"min", -3},
                                                                           {"aeo", -3},
                                                                           {"phr", -4},
                                                                           {"loc", -5}}};
  const std::string start = lowercase(name.substr(0, 3));
  for (const auto& [mode, fifths] : modes) {
    if (mode == start) return fifths;
  }
  return std::nullopt;
}

std::optional<Key> take_german_key(Cursor& in) {
  constexpr std::size_t longest_name = 16;
  const std::string name = lowercase(in.rest().substr(0, longest_name));
  Cursor word(name);
  const char letter = word.take();
  if (letter < 'a' || letter > 'h') return std::nullopt;
  Spelling tonic{letter == 'h' ? 'B' : to_upper(letter), letter == 'b' ? -1 : 0};
  // Swedish doubles the s.
  if (word.accept("iss") || word.accept("is") || word.accept('#')) tonic.alter = 1;
  if (word.accept("ess") || word.accept("es") || word.accept("ss") || word.accept('s') || word.accept('b'))
    tonic.alter = -1;
  word.take_while([](char c) { return c == '-' || c == ' '; });
  const std::string_view mode = word.take_while(is_letter);
  if (!is_among(mode, "dur moll mol")) return std::nullopt;
  in.skip(name.size() - word.rest().size());
  return Key{{}, tonic.fifths() - (mode == "dur" ? 0 : 3), mode != "dur"};
}

std::optional<Key> parse_key(std::string_view text) {
  Cursor in(trimmed(text));
  if (const std::optional<Key> key = take_german_key(in))
    return in.done() && std::abs(key->fifths) <= 7 ? key : std::nullopt;
  const char letter = in.take();
  Spelling tonic{to_upper(letter) == 'H' ? 'B' : to_upper(letter)};
  if (tonic.step < 'A' || tonic.step > 'G') return std::nullopt;
  if (in.accept('#') || in.accept("♯")) tonic.alter = 1;
  if (in.accept('b') || in.accept('&') || in.accept("♭")) tonic.alter = -1;
  in.skip_spaces();
  const std::optional<int> mode = in.done() ? (letter >= 'a' ? -3 : 0) : mode_fifths(in.rest());
  if (!mode || std::abs(tonic.fifths() + *mode) > 7) return std::nullopt;
  return Key{{}, tonic.fifths() + *mode, *mode == -3};
}

std::string spelling_name(Spelling spelling) {
  return spelling.step + std::string(std::abs(spelling.alter), spelling.alter > 0 ? '#' : 'b');
}

std::string key_name(const Key& key) {
  return spelling_name(Spelling::at(key.fifths + (key.minor ? 3 : 0))) + (key.minor ? " minor" : " major");
}

std::optional<Metre> parse_metre(std::string_view text) {
  text = trimmed(text);
  if (text == "C" || text == "c") return Metre{4, 4};
  if (text == "C|" || text == "C/" || text == "c/") return Metre{2, 2};
  Cursor in(text);
  Metre metre{0, 0};
  for (const std::string_view term : split(in.take_until('/').substr(0, 64), "+() "))
    metre.count += Cursor(term).take_integer(0);
  in.skip_spaces();
  metre.unit = in.take_integer(0);
  return metre.count > 0 && metre.unit > 0 ? std::optional(metre) : std::nullopt;
}

}  // namespace musicblast::corpora
