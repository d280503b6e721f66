#include "corpora/abc/fields.hpp"

#include <fmt/core.h>

#include <vector>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora::abc {
namespace {

int small_integer(std::string_view text, double most) {
  return static_cast<int>(std::clamp(parse_number(text).value_or(0), -most, most));
}

/// Accidentals such as "^f_b", which amend a key signature.
void amend(std::string_view word, std::array<int, 7>& alters) {
  int alter = 0;
  for (const char c : word) {
    alter = std::clamp(alter + (c == '^') - (c == '_'), -2, 2);
    if (to_upper(c) < 'A' || to_upper(c) > 'G') continue;
    alters[to_upper(c) - 'A'] = alter;
    alter = 0;
  }
}

/// What follows a key's letter: "#", "b", or in words, as in "E flat" and "F-sharp".
int take_accidental(Cursor& in) {
  if (in.accept('#') || in.accept("♯")) return 1;
  if (in.accept('b') || in.accept("♭")) return -1;
  Cursor after = in;
  after.take_while([](char c) { return c == ' ' || c == '-'; });
  const std::string word = lowercase(after.rest().substr(0, 5));
  const int alter = word == "sharp" ? 1 : word.starts_with("flat") ? -1 : 0;
  after.skip(alter > 0 ? 5 : 4);
  if (alter != 0) in = after;
  return alter;
}

/// Reads a tonic with its mode, such as "F#m", "D dorian" or "A-minor", if there is one.
std::optional<Key> take_key(Cursor& in, std::string& name) {
  if (const std::optional<Key> key = take_german_key(in)) {
    name = key_name(*key);
    return key;
  }
  const char step = to_upper(in.peek());
  const bool clef = in.rest().starts_with("bass") || in.rest().starts_with("alto") || in.rest().starts_with("clef");
  if (step < 'A' || step > 'G' || clef) return std::nullopt;
  in.skip();
  const Spelling tonic{step, take_accidental(in)};
  Cursor after_mode = in;
  after_mode.take_while([](char c) { return is_space(c) || c == '-'; });
  const std::string_view word = after_mode.take_while(is_letter);
  const bool modifier = after_mode.peek() == '=' && word.size() == 1 && word != "m";
  const std::optional<int> mode = modifier ? std::nullopt : mode_fifths(word);
  if (mode) in = after_mode;
  name = spelling_name(tonic) + std::string(mode ? word : "");
  return Key{{}, tonic.fifths() + mode.value_or(0), mode == -3};
}

/// "instrument=_B" is a part that is typed as a player in B flat reads it. In "instrument=_B/c" the first note only
/// concerns the print, and the second is the one that a typed c sounds.
int instrument_semitones(std::string_view value) {
  if (contains(value, "concert")) return 0;
  value = value.substr(0, value.find(';'));
  return -parse_interval(value.substr(value.find('/') + 1)).value_or(0);
}

}  // namespace

bool Setting::set_clef(std::string_view word) {
  Cursor in(word);
  if (in.accept("transpose=") || in.accept("t=")) {
    transpose = small_integer(in.rest(), 48);
  } else if (in.accept("sound=")) {
    sound = parse_interval(in.rest()).value_or(0);
  } else if (in.accept("shift=")) {
    shift = parse_interval(in.rest()).value_or(0);
  } else if (in.accept("instrument=")) {
    sound = instrument_semitones(in.rest());
  } else if (in.accept("octave=")) {
    octaves = small_integer(in.rest(), 4);
  } else if (in.accept("clef=") || word.starts_with("treble") || word.starts_with("bass") || word.starts_with("alto") ||
             word.starts_with("tenor") || word == "perc") {
    clef_octaves = word.ends_with("+8") - word.ends_with("-8");
    percussion = in.rest() == "perc";
    const std::string_view name = in.take_while(is_letter);
    clef = name == "bass" || name == "F" ? "F4" : name == "alto" || name == "C" ? "C3" : name == "tenor" ? "C4" : "G2";
    if (clef_octaves != 0) clef += clef_octaves > 0 ? "+8" : "-8";
  } else {
    return contains(word, '=') && !word.starts_with('=');
  }
  return true;
}

std::string Setting::set_key(std::string_view value) {
  const std::string words = with_tight_modifiers(trimmed(value));
  Cursor in(words);
  bool named = true;
  if (in.done() || in.accept("none")) {
    key = {};
  } else if (in.accept("HP") || in.accept("Hp")) {  // the Highland pipes' scale
    key = {{}, 2};
  } else if (const std::optional<Key> given = take_key(in, key_name)) {
    key = *given;
  } else {
    named = false;
  }
  if (named) {
    for (char step = 'A'; step <= 'G'; ++step) alters[step - 'A'] = key_alter(key.fifths, step);
    if (std::abs(key.fifths) > 7) key.fifths -= key.fifths > 0 ? 12 : -12;
  }
  std::string_view unknown;
  for (const std::string_view word : split(in.rest())) {
    if (word == "exp") {
      alters = {};
    } else if (contains("^_=", word.front())) {
      amend(word, alters);
    } else if (!set_clef(word) && unknown.empty()) {
      unknown = word;
    }
  }
  if (unknown.empty()) return {};
  if (!named) return "skipped a K: field that names no key";
  return fmt::format("skipped \"{}\" in a K: field, which is no mode or clef", shortened(printable(unknown), 20));
}

std::optional<int> parse_pitch(std::string_view note) {
  const std::size_t letter = note.find_first_of("ABCDEFGabcdefg");
  if (letter == std::string_view::npos || note.size() > 8) return std::nullopt;
  const auto count = [&](char sign) { return static_cast<int>(std::ranges::count(note, sign)); };
  return pitch_of(to_upper(note[letter]), count('^') - count('_'),
                  (note[letter] >= 'a' ? 5 : 4) + count('\'') - count(','));
}

std::optional<int> parse_interval(std::string_view notes) {
  constexpr std::string_view letters = "ABCDEFGabcdefg";
  const std::size_t first_end = notes.find_first_not_of(",'", std::min(notes.find_first_of(letters), notes.size()) + 1);
  const std::optional<int> from = parse_pitch(notes.substr(0, first_end));
  const std::optional<int> to = parse_pitch(notes.substr(std::min(first_end, notes.size())));
  if (!from || notes.find_first_not_of("ABCDEFGabcdefg^_=,'#$") != std::string_view::npos) return std::nullopt;
  return to.value_or(pitch_of('C', 0, 5)) - *from;
}

std::string with_tight_modifiers(std::string_view value) {
  std::string tight(value);
  if (!contains(value, '=')) return tight;
  for (const char* name : {"clef", "transpose", "octave", "sound", "shift", "score", "instrument", "middle"}) {
    for (const char* loose : {" =", "= "})
      tight = replaced(tight, fmt::format("{}{}", name, loose), fmt::format("{}=", name));
  }
  return tight;
}

std::optional<Quarters> parse_unit(std::string_view value) {
  Cursor in(trimmed(value));
  const int numerator = in.take_integer(0);
  const int denominator = in.accept('/') ? in.take_integer(0) : 1;
  if (numerator == 0 || denominator == 0) return std::nullopt;
  return Quarters(4 * std::int64_t{numerator}, denominator);
}

std::optional<double> parse_tempo(std::string_view value, Quarters unit) {
  std::string bare;
  for (Cursor in(value); !in.done(); in.take_until('"')) bare += in.take_until('"');
  const std::size_t equals = bare.find('=');
  double beat = 0;
  if (equals != std::string::npos) {
    for (const auto term : split(std::string_view(bare).substr(0, equals)))
      beat += parse_unit(term).value_or(0).value();
  }
  Cursor rate(trimmed(std::string_view(bare).substr(equals + 1)));
  const double tempo = parse_number(rate.take_until(' ')).value_or(0) * (beat > 0 ? beat : unit.value());
  return tempo >= 1 && tempo < 1e4 ? std::optional(tempo) : std::nullopt;
}

std::string expand_parts(std::string_view value) {
  std::string order;
  std::vector<std::size_t> open;
  std::size_t last = 0;  // where the term that a number would repeat starts
  for (Cursor in(value); !in.done();) {
    if (is_digit(in.peek())) {
      const std::string term = order.substr(last);
      const int times = in.take_integer(1);
      check_size(order.size() + term.size() * times);
      for (int i = 1; i < times && !term.empty(); ++i) order += term;
      continue;
    }
    const char c = in.take();
    if (c >= 'A' && c <= 'Z') {
      last = order.size();
      order += c;
    } else if (c == '(') {
      open.push_back(order.size());
      if (open.size() > limits::nesting) throw InputError("the parts in P: nest more than 256 deep");
    } else if (c == ')' && !open.empty()) {
      last = open.back();
      open.pop_back();
    } else if (c != '.' && !is_space(c)) {
      return {};
    }
  }
  return order;
}

}  // namespace musicblast::corpora::abc
