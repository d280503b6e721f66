#include "corpora/lists/cell.hpp"

#include <chrono>
#include <functional>

#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora::lists {
namespace {

constexpr std::size_t longest_number = 64;

/// With the typographer's minus, thin spaces and full-width digits replaced by plain ones.
std::string plain_signs(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return std::string(text);
  std::string plain = replaced(replaced(replaced(text, "\u2212", "-"), "\u202F", " "), "\u2009", " ");
  constexpr std::string_view wide = "－．／０１２３４５６７８９";  // three bytes each, in the order of ASCII
  for (std::size_t i = 0; i < wide.size() / 3; ++i)
    plain = replaced(plain, wide.substr(3 * i, 3), std::string(1, static_cast<char>('-' + i)));
  return replaced(plain, "’", "'");
}

std::optional<double> local_number(std::string text, char decimal) {
  for (const char mark : {' ', '\'', decimal == '.' ? ',' : '.'}) {
    if (groups_thousands(text, mark)) std::erase(text, mark);
  }
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

/// The seconds from 1970 to a date such as "2024-03-01" and a space or "t", if one stands at `in`; otherwise 0.
double take_date(Cursor& in) {
  if (in.peek(4) != '-' || in.peek(7) != '-' || (in.peek(10) != ' ' && in.peek(10) != 't')) return 0;
  const auto part = [&] {
    const int number = in.take_integer(1);
    in.skip();
    return number;
  };
  const std::chrono::year year(part());
  const std::chrono::month month(part());
  const std::chrono::sys_seconds midnight = std::chrono::sys_days(year / month / part());
  return static_cast<double>(midnight.time_since_epoch().count());
}

/// "1:02.5", "00:01:02,500" or "2024-03-01t10:00:00.250z", in seconds.
std::optional<double> clock_seconds(std::string_view text) {
  Cursor in(text);
  const double date_s = take_date(in);
  const std::string_view clock = in.take_while([](char c) { return is_digit(c) || contains(":.,", c); });
  const std::vector<std::string_view> parts = split(clock, ":");
  if (parts.size() < 2 || parts.size() > 3 || (date_s == 0 && !in.done())) return std::nullopt;
  double seconds = 0;
  for (const std::string_view part : parts) {
    const std::optional<double> count = parse_number(replaced(part, ",", "."));
    if (!count) return std::nullopt;
    seconds = 60 * seconds + *count;
  }
  return date_s + seconds;
}

/// "c4", "f#3", "bb2".
std::optional<int> named_pitch(std::string_view text) {
  Cursor in(text);
  const char step = to_upper(in.take());
  const int alter = in.accept('#') || in.accept("♯") ? 1 : in.accept('b') || in.accept("♭") ? -1 : 0;
  if (step < 'A' || step > 'G' || in.rest().size() != 1 || !is_digit(in.peek())) return std::nullopt;
  return pitch_of(step, alter, in.take_integer(0));
}

}  // namespace

Unit unit_named(std::string_view word) {
  if (is_among(word, "s sec secs second seconds")) return Unit::seconds;
  if (is_among(word, "ms msec msecs millis millisecond milliseconds")) return Unit::milliseconds;
  if (is_among(word, "us usec micros microseconds")) return Unit::microseconds;
  if (is_among(word, "hz hertz")) return Unit::hertz;
  if (is_among(word, "midi semitone semitones")) return Unit::midi;
  return Unit::unknown;
}

bool groups_thousands(std::string_view text, char mark) {
  Cursor in(text);
  in.accept('-');
  const std::string_view first = in.take_while(is_digit);
  if (first.empty() || first.size() > 3 || first[0] == '0' || in.peek() != mark) return false;
  while (in.accept(mark)) {
    if (in.take_while(is_digit).size() != 3) return false;
  }
  if (in.accept('.') || in.accept(',')) in.take_while(is_digit);
  return in.done();
}

char decimal_sign(std::span<const std::string_view> cells) {
  char doubtful = 0;  // stands before three last digits, as in "1,500"
  bool plain_hundreds = false;
  for (const std::string_view cell : cells) {
    const std::size_t last = cell.find_last_of(".,");
    if (cell.empty() || !(is_digit(cell[0]) || cell[0] == '-')) continue;
    if (last == std::string_view::npos) {
      plain_hundreds = plain_hundreds || (cell.size() == 3 && cell[0] != '-');
    } else if (!groups_thousands(cell, cell[last])) {
      return cell[last];
    } else if (cell.find(cell[last]) != last) {
      return cell[last] == '.' ? ',' : '.';
    } else {
      doubtful = cell[last];
    }
  }
  // After "750", "1,500" is fifteen hundred.
  if (doubtful != 0 && plain_hundreds) return doubtful == '.' ? ',' : '.';
  return doubtful == ',' ? ',' : '.';
}

Cell parse_cell(std::string_view text, char decimal) {
  using Kind = Cell::Kind;
  if (const std::optional<double> plain = decimal == '.' ? parse_number(text) : std::nullopt)
    return {*plain, Kind::number};
  if (text.size() > longest_number) return {.kind = Kind::text};
  const std::string word = lowercase(plain_signs(text));
  if (word.find_first_not_of("-?") == std::string::npos) return {};
  if (const auto number = local_number(word, decimal)) return {*number, Kind::number};
  if (is_among(word,
               "nan -nan na n/a #n/a #nv #num! #div/0! #value! #ref! #name? null none nil inf -inf infinity undefined "
               "--undefined-- – —"))
    return {};
  if (word == "true" || word == "false") return {word == "true" ? 1.0 : 0.0, Kind::truth};
  if (const auto seconds = clock_seconds(word)) return {*seconds, Kind::number, Unit::seconds};
  if (const auto pitch = named_pitch(word)) return {static_cast<double>(*pitch), Kind::note_name, Unit::midi};
  Cursor in(word);
  const auto amount = local_number(std::string(trimmed(in.take_while(std::not_fn(is_letter)))), decimal);
  if (const Unit unit = unit_named(in.rest()); amount && unit != Unit::unknown) return {*amount, Kind::number, unit};
  return {.kind = Kind::text};
}

}  // namespace musicblast::corpora::lists
