#include "corpora/guido/reader.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <utility>

#include "corpora/jumps.hpp"
#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

/// The note name at the start of `in`: a letter, a German sharp or a syllable.
std::optional<Spelling> take_name(Cursor& in) {
  static constexpr std::array<std::pair<std::string_view, Spelling>, 15> names{{
      {"cis", {'C', 1}},
      {"dis", {'D', 1}},
      {"fis", {'F', 1}},
      {"gis", {'G', 1}},
      {"ais", {'A', 1}},
      {"do", {'C'}},
      {"re", {'D'}},
      {"mi", {'E'}},
      {"me", {'E'}},
      {"fa", {'F'}},
      {"sol", {'G'}},
      {"la", {'A'}},
      {"si", {'B'}},
      {"ti", {'B'}},
      {"h", {'B'}},
  }};
  for (const auto& [name, spelling] : names) {
    if (in.accept(name)) return spelling;
  }
  if (in.peek() < 'a' || in.peek() > 'g') return std::nullopt;
  return Spelling{to_upper(in.take())};
}

class GuidoReader {
 public:
  explicit GuidoReader(std::string_view text) : text_(text), in_(text) {}

  Piece read(std::size_t first_line, Tally& tally) {
    try {
      read_score();
    } catch (const InputError& error) {
      const auto line = std::ranges::count(text_.substr(0, text_.size() - in_.rest().size()), '\n') + first_line;
      throw InputError(fmt::format("line {}: {}", line, error.what()));
    }
    lay_bars();
    place_jumps(jumps_, score_.bars);
    return play(std::move(score_), tally);
  }

 private:
  /// What stands at a place where a bar must start.
  struct Line {
    std::optional<Metre> metre;
    std::optional<std::uint32_t> endings;
    bool repeat_start = false;
    bool repeat_end = false;
  };
  struct Sequence {
    Quarters now;
    Quarters length = 1;
    int octave = 1;
    int staff = 0;
    std::uint16_t voice = 0;
    Note marks;
    bool in_chord = false;
    Quarters chord_length;
    std::size_t last_event = 0;  ///< the first note of the latest note or chord
    std::size_t tie_start = 0;
    int open_ties = 0;
  };
  using Arguments = std::vector<std::string_view>;

  [[noreturn]] void fail(std::string_view expected) const {
    const std::string found = shortened(printable(in_.rest().substr(0, 12)), 12);
    throw InputError(fmt::format("expected {} but found {}", expected, found.empty() ? "the end" : '"' + found + '"'));
  }

  void skip_blanks() {
    for (in_.skip_spaces(); in_.peek() == '%' || in_.rest().starts_with("(*"); in_.skip_spaces()) {
      if (in_.peek() == '%') {
        in_.take_until('\n');
        continue;
      }
      for (int depth = 0; !in_.done();) {
        if (in_.accept("(*")) {
          ++depth;
        } else if (!in_.accept("*)")) {
          in_.skip();
        } else if (--depth == 0) {
          break;
        }
      }
    }
  }

  bool accept(char c) {
    skip_blanks();
    return in_.accept(c);
  }

  void read_score() {
    const bool several = accept('{');
    if (several && accept('}')) return;
    do {
      if (!accept('[')) fail(in_.peek() == '$' ? "music (variables are not read; write them out)" : "\"[\"");
      if (++sequences_ > 0xFFFF) throw InputError("more than 65,535 sequences");
      at_ = {.staff = sequences_};
      read_until(']', 0);
      end_ = std::max(end_, at_.now);
    } while (several && accept(','));
    if (several && !accept('}')) fail("\",\" or \"}\"");
  }

  void read_until(char closer, int depth) {
    if (depth > limits::nesting) throw InputError("the music nests more than 256 deep");
    while (!accept(closer)) {
      if (in_.accept('\\')) {
        read_tag(depth);
      } else if (in_.accept('|')) {
        line();
      } else if (!at_.in_chord && in_.accept('{')) {
        read_chord(depth);
      } else if (!at_.in_chord || !in_.accept(',')) {
        read_event(closer);
      }
    }
  }

  void read_chord(int depth) {
    at_.in_chord = true;
    at_.chord_length = 0;
    at_.last_event = score_.notes.size();
    read_until('}', depth + 1);
    at_.in_chord = false;
    at_.now += at_.chord_length;
  }

  Quarters read_length() {
    const bool counted = accept('*');
    if (counted && has_huge_count(Cursor(in_).take_while(is_digit))) fail("a length of at most 1,000,000");
    const int numerator = counted ? in_.take_integer(1) : 1;
    if (counted && in_.accept("ms")) {
      at_.length = {numerator, 500};
    } else if (accept('/')) {
      const int denominator = in_.take_integer(0);
      if (denominator == 0) fail("a length");
      at_.length = {4 * std::int64_t{numerator}, denominator};
    } else if (counted) {
      at_.length = 4 * numerator;
    }
    return dotted(at_.length, static_cast<int>(in_.take_while([](char c) { return c == '.'; }).size()));
  }

  void read_event(char closer) {
    std::optional<Spelling> spelling;
    if (!in_.accept('_') && !in_.accept("empty")) {
      spelling = take_name(in_);
      if (!spelling) fail(fmt::format("a note, a tag or \"{}\"", closer));
    }
    while (spelling && (in_.peek() == '#' || in_.peek() == '&')) {
      spelling->alter = std::clamp(spelling->alter + (in_.take() == '#' ? 1 : -1), -3, 3);
    }
    if (const bool below = in_.accept('-'); below || in_.accept('+') || is_digit(in_.peek())) {
      at_.octave = std::min(in_.take_integer(0), 9) * (below ? -1 : 1);
    }
    Quarters length = read_length();
    if (at_.marks.grace) length = 0;
    if (!at_.in_chord) at_.last_event = score_.notes.size();
    if (spelling && (length > 0 || at_.marks.grace)) add_note(*spelling, length);
    if (at_.in_chord) {
      at_.chord_length = std::max(at_.chord_length, length);
    } else {
      at_.now += length;
    }
  }

  std::uint16_t part() {
    std::vector<Part>& parts = score_.heading.parts;
    const auto [place, fresh] = part_of_staff_.try_emplace(at_.staff, parts.size());
    if (fresh) {
      if (parts.size() == 0xFFFF) throw InputError("more than 65,535 staves");
      parts.emplace_back();
      voices_.push_back(0);
    }
    return static_cast<std::uint16_t>(place->second);
  }

  void add_note(Spelling spelling, Quarters length) {
    Note note = at_.marks;
    note.position = at_.now;
    note.length = length;
    note.pitch = pitch_of(spelling.step, spelling.alter, at_.octave + 3);
    note.step = spelling.step;
    note.alter = static_cast<std::int8_t>(spelling.alter);
    note.part = part();
    if (at_.voice == 0) at_.voice = ++voices_[note.part];
    note.voice = at_.voice;
    at_.marks.slur_start = false;
    score_.add(std::move(note), false);
  }

  /// Their values, without names and quotation marks.
  Arguments read_arguments() {
    Arguments values;
    if (!accept('<')) return values;
    while (!accept('>')) {
      if (in_.done()) fail("\">\"");
      if (in_.accept('"')) {
        const std::string_view start = in_.rest();
        while (!in_.done() && in_.peek() != '"') in_.skip(in_.peek() == '\\' ? 2 : 1);
        values.push_back(start.substr(0, start.size() - in_.rest().size()));
        in_.skip();
      } else if (!in_.accept(',')) {
        const std::string_view word = in_.take_while([](char c) { return !contains(",>=\"", c); });
        if (!in_.accept('=')) values.push_back(trimmed(word));
      }
    }
    return values;
  }

  void read_tag(int depth) {
    const std::string_view name = in_.take_while([](char c) { return is_letter(c) || is_digit(c); });
    if (in_.accept(':')) in_.take_integer(0);
    const Arguments arguments = read_arguments();
    const Note outer = at_.marks;
    open_tag(name, arguments);
    if (!accept('(')) return;
    if (name == "grace") at_.marks.grace = true;
    if (name == "stacc" || name == "staccato") at_.marks.staccato = true;
    if (name == "trill") at_.marks.ornament = Ornament::trill;
    if (name == "turn") at_.marks.ornament = Ornament::turn;
    if (name == "mord" || name == "mordent") {
      at_.marks.ornament =
          std::ranges::count(arguments, "inverted") > 0 ? Ornament::mordent : Ornament::inverted_mordent;
    }
    if (name == "tie") open_tag("tieBegin", {});
    if (name == "slur" || name == "sl") open_tag("slurBegin", {});
    read_until(')', depth + 1);
    if (name == "tie") open_tag("tieEnd", {});
    if (name == "slur" || name == "sl") open_tag("slurEnd", {});
    if (name == "volta") open_tag("voltaEnd", {});
    if (name == "repeatBegin") open_tag("repeatEnd", {});
    at_.marks.grace = outer.grace;
    at_.marks.staccato = outer.staccato;
    at_.marks.ornament = outer.ornament;
  }

  Line& line() {
    check_size(lines_.size());
    return lines_[at_.now];
  }

  void open_tag(std::string_view name, const Arguments& arguments) {
    Piece& heading = score_.heading;
    const std::string_view first = arguments.empty() ? "" : arguments.front();
    const auto text = [&] { return replaced(replaced(first, "\\\"", "\""), "\\\\", "\\"); };
    if (name == "title" && heading.title.empty()) heading.title = text();
    if (name == "composer" && heading.composer.empty()) heading.composer = text();
    if (name == "instr" || name == "instrument") heading.parts[part()].name = text();
    if (name == "staff") at_.staff = Cursor(first).take_integer(at_.staff);
    if (name == "clef" && first.starts_with("perc")) heading.parts[part()].percussion = true;
    if (const std::optional<Jump> jump = jump_named(name)) {
      line();
      jumps_.push_back({*jump, at_.now});
    }
    if (name == "i" || name == "intens") heading.dynamics.push_back({at_.now, std::string(first)});
    if (name == "key") add_key(first);
    if (name == "tempo") add_tempo(arguments);
    if (name == "meter" && parse_metre(first)) line().metre = parse_metre(first);
    if (name == "meter" && sequences_ == 1 && std::ranges::count(arguments, "off") > 0) automatic_bars_ = false;
    if (name == "bar" || name == "doubleBar" || name == "endBar") line();
    if (name == "repeatBegin") line().repeat_start = true;
    if (name == "repeatEnd") line().repeat_end = true;
    if (name == "volta" || name == "voltaBegin") line().endings = parse_endings(first);
    if (name == "voltaEnd" && !line().endings) line().endings = 0;
    if (name == "slurBegin") at_.marks.slur_start = true;
    if (name == "slurEnd" && !score_.notes.empty()) score_.notes.back().note.slur_end = true;
    if (name == "tieBegin" && at_.open_ties++ == 0) at_.tie_start = score_.notes.size();
    if (name == "tieEnd" && at_.open_ties > 0) {
      for (; at_.tie_start < at_.last_event; ++at_.tie_start) score_.notes[at_.tie_start].tied = true;
      --at_.open_ties;
    }
    check_size(heading.dynamics.size() + heading.keys.size() + heading.tempi.size() + jumps_.size());
  }

  void add_key(std::string_view value) {
    std::optional<Key> key = parse_key(value);
    if (const auto fifths = parse_number(value); fifths && std::abs(*fifths) <= 7)
      key = Key{{}, static_cast<int>(*fifths)};
    if (key && sequences_ == 1) score_.heading.keys.push_back({at_.now, key->fifths, key->minor});
  }

  /// "1/4=120", or a text such as "Andante [1/4] = 80".
  void add_tempo(const Arguments& arguments) {
    for (const std::string_view argument : arguments) {
      Cursor in(argument);
      in.take_while([](char c) { return !is_digit(c); });
      const double count = in.take_integer(0);
      const double unit = in.accept('/') ? in.take_integer(0) : 0;
      const double dot = in.accept('.') ? 1.5 : 1;
      in.take_until('=');
      const double tempo = unit > 0 ? parse_number(in.rest()).value_or(0) * 4 * dot * count / unit : 0;
      if (tempo >= 1 && tempo < 1e4) score_.heading.tempi.push_back({at_.now, tempo});
    }
  }

  void lay_bars() {
    WrittenBar bar;
    for (auto next = lines_.begin(); bar.position < end_;) {
      if (next != lines_.end() && next->first == bar.position) {
        const Line& here = (next++)->second;
        bar.metre = here.metre.value_or(bar.metre);
        bar.endings = here.endings.value_or(bar.endings);
        bar.repeat_start = here.repeat_start;
      }
      bar.length = (next != lines_.end() ? next->first : end_) - bar.position;
      if (automatic_bars_) bar.length = std::min(bar.length, bar.metre.bar_length());
      const Quarters end = bar.position + bar.length;
      if (next != lines_.end() && next->first == end && next->second.repeat_end) bar.plays = 2;
      if (score_.bars.empty() && bar.length < bar.metre.bar_length() && end < end_) bar.number = 0;
      score_.bars.push_back(bar);
      check_size(score_.bars.size());
      bar = {.position = end, .metre = bar.metre, .number = bar.number + 1, .endings = bar.endings};
    }
  }

  std::string_view text_;
  Cursor in_;
  WrittenScore score_;
  Sequence at_;
  int sequences_ = 0;
  bool automatic_bars_ = true;
  Quarters end_;
  std::map<Quarters, Line> lines_;
  std::vector<JumpSign> jumps_;
  std::map<int, std::size_t> part_of_staff_;
  std::vector<std::uint16_t> voices_;  ///< how many each part has
};

}  // namespace

Evidence recognise_guido(const Head& head) {
  Cursor in(head.text);
  for (; in.peek() == '%'; in.skip_spaces()) in.take_until('\n');
  const std::string_view text = in.rest();
  const bool tagged = contains(text, "\\meter") || contains(text, "\\clef<") || contains(text, "\\key<");
  return sure_if((text.starts_with('[') || text.starts_with('{')) && tagged && !contains(text, "\":"));
}

Reading read_guido(std::string_view text, Tally& tally) {
  Reading reading;
  reading.add(GuidoReader(text).read(1, tally));
  return reading;
}

Piece read_guido_at(std::string_view text, std::size_t first_line) {
  Tally tally;
  return GuidoReader(text).read(first_line, tally);
}

}  // namespace musicblast::corpora
