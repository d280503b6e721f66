#include "corpora/typed.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "corpora/chant/volpiano.hpp"
#include "corpora/limits.hpp"
#include "corpora/lists/reader.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

constexpr double short_tap_s = 0.25;

[[noreturn]] void refuse(std::string_view word, std::string_view advice) {
  throw InputError(fmt::format("cannot read \"{}\": {}", shortened(printable(word), 20), advice));
}

void check_count(std::size_t count) {
  if (count > limits::query_notes) throw InputError("more than 20,000 notes; give a shorter query");
}

std::optional<char> syllable(std::string_view word) {
  static constexpr std::array<std::pair<std::string_view, char>, 9> syllables{{{"do", 'C'},
                                                                               {"re", 'D'},
                                                                               {"mi", 'E'},
                                                                               {"fa", 'F'},
                                                                               {"sol", 'G'},
                                                                               {"so", 'G'},
                                                                               {"la", 'A'},
                                                                               {"si", 'B'},
                                                                               {"ti", 'B'}}};
  for (const auto& [name, step] : syllables) {
    if (lowercase(word) == name) return step;
  }
  return std::nullopt;
}

class NoteReader {
 public:
  explicit NoteReader(bool degrees) : degrees_(degrees) {}

  TypedNotes read(std::string_view text) {
    const std::vector<std::string_view> words = split(text, " \t\n,;|");
    // In "gabc" the b is a note, and in "g ab c" a flat.
    b_is_flat_ = words.size() != 1 || text != lowercase(text) || text.size() <= 3;
    for (const std::string_view word : words) {
      word_ = word;
      for (Cursor in(word); !in.done(); in.accept('-')) {
        if (in.peek() != '-') read_one(in);
      }
    }
    std::vector<Note>& notes = typed_.piece.notes;
    const auto known = std::ranges::find(typed_.wildcard, false) - typed_.wildcard.begin();
    if (known == std::ssize(notes)) throw InputError("no notes were typed; try \"C D E C\"");
    for (Note& note : std::span(notes).first(known)) note.pitch = notes[known].pitch;
    typed_.piece.parts.resize(1);
    typed_.piece.timing = Timing::notated;
    set_seconds(typed_.piece);
    return std::move(typed_);
  }

 private:
  [[noreturn]] void fail() const {
    refuse(word_, degrees_ ? "type scale degrees such as 1, 5, b3 or #4" : "type notes such as C, F#4, Bb3/8, 60 or ?");
  }

  void read_one(Cursor& in) {
    Note note{.position = now_, .pitch = last_pitch_, .voice = 1};
    const bool wildcard = in.accept('?');
    const bool rest = !wildcard && contains(degrees_ ? "r0" : "rRzZ_", in.peek()) && to_lower(in.peek(1)) != 'e';
    if (rest) {
      in.skip();
    } else if (!wildcard) {
      read_pitch(in, note);
    }
    read_length(in);
    note.length = length_;
    now_ += length_;
    if (rest) return;
    last_pitch_ = note.pitch;
    typed_.piece.notes.push_back(std::move(note));
    typed_.wildcard.push_back(wildcard);
    check_count(typed_.wildcard.size());
  }

  void read_pitch(Cursor& in, Note& note) {
    if (is_digit(in.peek()) && !degrees_) {
      note.pitch = in.take_integer(0);
      typed_.has_octaves = true;
    } else {
      const Spelling spelling = degrees_ ? read_degree(in) : read_name(in);
      note.step = spelling.step;
      note.alter = static_cast<std::int8_t>(spelling.alter);
      if (is_digit(in.peek()) && !degrees_) {
        note.pitch = pitch_of(spelling.step, spelling.alter, in.take_integer(0));
        typed_.has_octaves = true;
      } else {
        note.pitch = last_pitch_ + ((pitch_of(spelling.step, spelling.alter, 12) - last_pitch_ + 5) % 12) - 5;
        note.pitch += note.pitch < 0 ? 12 : note.pitch > 127 ? -12 : 0;
      }
    }
    if (note.pitch > 127) refuse(word_, "the highest note is G9, or 127");
  }

  Spelling read_degree(Cursor& in) const {
    const int alter = in.accept('#') || in.accept("♯") ? 1 : in.accept('b') || in.accept("♭") ? -1 : 0;
    const int degree = in.take() - '1';
    if (degree < 0 || degree > 8) fail();
    in.take_while([](char c) { return c == '\''; });  // a leap may go either way, so the octave says nothing
    return {"CDEFGAB"[degree % 7], alter};
  }

  Spelling read_name(Cursor& in) const {
    Spelling spelling;
    Cursor after = in;
    if (const std::optional<char> step = syllable(after.take_while(is_letter))) {
      spelling.step = *step;
      in = after;
    } else {
      spelling.step = to_upper(in.take());
      if (spelling.step == 'H') spelling.step = 'B';
      if (spelling.step < 'A' || spelling.step > 'G') fail();
    }
    while (std::abs(spelling.alter) < 2) {
      if (in.accept('#') || in.accept("♯")) {
        ++spelling.alter;
      } else if ((b_is_flat_ && in.accept('b')) || in.accept("♭")) {
        --spelling.alter;
      } else if (!in.accept("♮")) {
        break;
      }
    }
    return spelling;
  }

  void read_length(Cursor& in) {
    if (in.accept('/')) {
      const int value = in.take_integer(0);
      if (value == 0) fail();
      length_ = {4, value};
    } else if (!in.accept(':') && !in.accept('*')) {
      return;
    } else if (const std::size_t letter = std::string_view("whqes").find(in.peek()); letter != std::string_view::npos) {
      in.skip();
      length_ = {4, 1 << letter};
    } else {
      const double count = parse_number(in.take_while([](char c) { return is_digit(c) || c == '.'; })).value_or(0);
      const int divisor = in.accept('/') ? in.take_integer(0) : 1;
      if (count < 0.001 || count > 1000 || divisor == 0) fail();
      length_ = {std::llround(count * 1000), 1000 * std::int64_t{divisor}};
    }
    length_ = dotted(length_, static_cast<int>(in.take_while([](char c) { return c == '.'; }).size()));
    typed_.has_durations = true;
  }

  bool degrees_;
  TypedNotes typed_;
  std::string_view word_;
  Quarters now_;
  Quarters length_ = 1;
  int last_pitch_ = 65;  ///< so that a first note without an octave lies from C4 to B4
  bool b_is_flat_ = true;
};

std::vector<double> onsets_of_lengths(const std::vector<double>& lengths, double unit_s) {
  std::vector<double> onsets;
  onsets.reserve(lengths.size());
  for (double now = 0; const double length : lengths) onsets.push_back(std::exchange(now, now + length * unit_s));
  return onsets;
}

std::vector<double> taps_of_numbers(std::string_view text) {
  std::vector<double> numbers;
  for (const std::string_view word : split(text, contains(text, ", ") || !contains(text, ' ') ? " \t\n;," : " \t\n;")) {
    const std::string pointed = replaced(word, ",", ".");
    Cursor in(pointed);
    const std::optional<double> count = parse_number(in.take_until('/'));
    const std::optional<double> divisor = in.done() ? 1 : parse_number(in.rest());
    if (!count || !divisor || *count < 0 || *count > 1e13 || *divisor < 1)
      refuse(word, "a time or a length is a number that is not negative");
    numbers.push_back(*count / *divisor);
  }
  if (std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end()) {
    std::string lines;
    for (const double number : numbers) lines += fmt::format("{}\n", number);
    return read_onsets(lines);
  }
  const double least = std::ranges::min(numbers);
  if (least < 1e-3) throw InputError("the times do not rise, and cannot be lengths since one is 0");
  return onsets_of_lengths(numbers, least >= 30 ? 0.001 : short_tap_s / least);
}

std::vector<double> taps_of_grid(std::string_view grid) {
  std::vector<double> onsets;
  int place = 0;
  for (const char c : grid) {
    if (c == 'x') onsets.push_back(place * short_tap_s);
    place += c != '|' && !is_space(c);
  }
  return onsets;
}

std::vector<double> taps_of_words(std::string_view text) {
  std::vector<double> lengths;
  for (const std::string_view word : split(text, " \t\n,;-|")) {
    if (word == "long" || word == "short") {
      lengths.push_back(word == "long" ? 2 : 1);
    } else if (word == "rest" && !lengths.empty()) {
      lengths.back() += 2;
    } else if (word.find_first_not_of("ls") == std::string_view::npos) {
      for (const char c : word) lengths.push_back(c == 'l' ? 2 : 1);
    } else {
      refuse(word, R"(type times ("0 500 750"), a grid ("x.x.xx") or words ("long short short"))");
    }
  }
  return onsets_of_lengths(lengths, short_tap_s);
}

}  // namespace

TypedNotes read_typed_notes(std::string_view text) { return NoteReader(false).read(trimmed(decode_text(text))); }

TypedNotes read_degrees(std::string_view text) { return NoteReader(true).read(trimmed(decode_text(text))); }

TypedNotes read_typed_volpiano(std::string_view text) {
  Reading reading;
  Tally tally;
  TypedNotes typed{.piece = read_volpiano_melody(decode_text(text), reading, "", tally), .has_octaves = true};
  if (typed.piece.notes.empty()) refuse(text, "Volpiano has a letter for each note, as in 1---d--f--g");
  check_count(typed.piece.notes.size());
  typed.wildcard.resize(typed.piece.notes.size());
  return typed;
}

std::vector<int> read_parsons(std::string_view text) {
  std::vector<int> steps;
  for (const std::string_view word : split(text, " \t\r\n,*-")) {
    const std::string letters = lowercase(word);
    for (const char c : is_among(letters, "up down same repeat") ? letters.substr(0, 1) : letters) {
      if (!contains("udrs", c)) refuse(word, "Parsons code has U (up), D (down) and R (repeat), as in *RUURDDD");
      steps.push_back((c == 'u') - (c == 'd'));
    }
  }
  if (steps.empty()) throw InputError("the Parsons code has no steps; try *RUURDDD");
  check_count(steps.size() + 1);
  return steps;
}

std::vector<double> read_typed_taps(std::string_view text) {
  const std::string typed = lowercase(trimmed(decode_text(text)));
  const bool grid = typed.find_first_not_of("xo.-_| \t\n") == std::string::npos;
  std::vector<double> onsets = grid                                    ? taps_of_grid(typed)
                               : is_digit(typed[0]) || typed[0] == '.' ? taps_of_numbers(typed)
                                                                       : taps_of_words(typed);
  if (onsets.empty()) throw InputError("no taps were typed; try \"x.x.xx\" or \"0 500 750 1000\"");
  check_count(onsets.size());
  return onsets;
}

}  // namespace musicblast::corpora
