#include "corpora/patterns/text.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "corpora/error.hpp"
#include "corpora/guido/reader.hpp"
#include "corpora/guido/writer.hpp"
#include "corpora/printable.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view format_line = "musicblast patterns 2";
constexpr std::string_view first_format_line = "musicblast patterns 1";  // the same, without details_text()
constexpr std::string_view guido_mark = "% pattern ";

[[noreturn]] void refuse(std::string_view word, std::string_view advice) {
  throw InputError(fmt::format("\"{}\" {}", shortened(printable(word), 24), advice));
}

Quarters parse_length(std::string_view word) {
  Cursor in(word);
  const double count = parse_number(in.take_until('/')).value_or(0);
  const double divisor = in.done() ? 1 : parse_number(in.rest()).value_or(0);
  if (count < 0.001 || count > 1e12 || divisor < 1 || divisor > 1e12 || divisor != std::floor(divisor)) {
    refuse(word, "is no length; write quarter notes, such as 1, 3/2 or 0.5");
  }
  return {std::llround(count * 1000), std::llround(divisor * 1000)};
}

std::string parse_pitches(std::string_view names) {
  std::set<char> pitches;
  for (const std::string_view name : split(names, "+")) {
    Cursor in(name);
    const char step = to_upper(in.take());
    const int alter = in.accept('#') ? 1 : in.accept('b') ? -1 : 0;
    const int octave = in.accept("-1") ? -1 : in.take_integer(99);
    const int pitch = step >= 'A' && step <= 'G' && in.done() ? pitch_of(step, alter, octave) : -1;
    if (pitch < 0 || pitch > 127) refuse(name, "is no pitch; write one such as C4 or F#5");
    pitches.insert(static_cast<char>(pitch));
  }
  return {pitches.begin(), pitches.end()};
}

std::int64_t parse_count(std::string_view word, double least) {
  const double value = parse_number(word).value_or(-1);
  if (value < least || value > 1e15 || value != std::floor(value)) refuse(word, "is not a count");
  return static_cast<std::int64_t>(value);
}

/// In quotes, with the signs that have a meaning in a line written as in a URL.
std::string quoted_name(std::string_view name) {
  std::string text = "\"";
  for (const char c : printable(name))
    text += c == '%' ? "%25" : c == ';' ? "%3B" : c == '"' ? "%22" : std::string(1, c);
  return text + '"';
}

std::string take_quoted_name(Cursor& in) {
  in.skip_spaces();
  if (!in.accept('"')) refuse(in.rest(), "should be a title or a file's name in double quotes");
  std::string name;
  for (Cursor text(in.take_until('"')); !text.done();)
    name += text.accept("%25") ? '%' : text.accept("%3B") ? ';' : text.accept("%22") ? '"' : text.take();
  return name;
}

/// "3/2:1:-2" is a dotted quarter on the upper staff, spelt as B flat.
PatternNote parse_written(std::string_view word) {
  Cursor in(word);
  const Quarters length = parse_length(in.take_until(':'));
  const std::string_view staff = in.take_until(':');
  const double fifths = parse_number(in.rest()).value_or(HUGE_VAL);
  if ((staff != "1" && staff != "2") || std::abs(fifths) > 20 || fifths != std::floor(fifths))
    refuse(word, "is no written note; write a length, a staff and a place among the fifths, such as 3/2:1:-2");
  return {length, static_cast<std::uint8_t>(staff == "1" ? 1 : 2), static_cast<std::int8_t>(fifths)};
}

/// Returns whether `name` is one of the fields of details_text().
bool read_detail(std::string_view name, std::string_view value, Pattern& pattern) {
  if (name == "key") {
    const double fifths = parse_number(value).value_or(HUGE_VAL);
    if (std::abs(fifths) > 7 || fifths != std::floor(fifths))
      refuse(value, "is no key signature; write -7 (flats) to 7 (sharps)");
    pattern.key_fifths = static_cast<int>(fifths);
  } else if (name == "evalue") {
    pattern.log10_evalue = value.starts_with("10^") ? parse_number(value.substr(3)) : std::nullopt;
    if (!pattern.log10_evalue) refuse(value, "is no E-value; write one such as 10^-3.5");
  } else if (name == "at") {
    Cursor in(value);
    Pattern::Occurrence& occurrence = pattern.occurrences.emplace_back();
    occurrence.title = take_quoted_name(in);
    occurrence.file = take_quoted_name(in);
    occurrence.bar = static_cast<int>(std::min<std::int64_t>(parse_count(trimmed(in.rest()), INT32_MIN), INT32_MAX));
  } else if (name == "written") {
    for (const std::string_view word : split(value)) pattern.notation.push_back(parse_written(word));
  }
  return name == "key" || name == "evalue" || name == "at" || name == "written";
}

/// What stands before the music, and what after it.
std::string head_text(const Pattern& pattern) {
  return fmt::format("{} {} {}{}", id_text(pattern.id), kind_name(pattern.kind), status_name(pattern.status),
                     pattern.decided ? "!" : "");
}

std::string tail_text(const Pattern& pattern) {
  std::string text = fmt::format("; count {}; pieces {}", pattern.count, pattern.pieces);
  if (pattern.spread_percent != 0) text += fmt::format("; spread {}", pattern.spread_percent);
  text += details_text(pattern);
  if (!pattern.successors.empty()) text += "; next";
  for (const auto& [id, count] : pattern.successors) text += fmt::format(" {}*{}", id_text(id), count);
  return pattern.origin.empty() ? text : text + "; from " + printable(pattern.origin);
}

/// Gathers patterns, and resolves the labels by which they name each other.
class LibraryReader {
 public:
  /// `line` is "LABEL KIND STATUS MUSIC; FIELD; ...", of which only the music is needed. With `bars` it has no music.
  void add(std::size_t number, std::string_view line, std::vector<PatternBar> bars = {}) {
    Entry entry{.line = number};
    Pattern& pattern = entry.pattern;
    Cursor in(line);
    const std::string_view front = in.take_until(';');
    const std::size_t music = std::min(front.find('['), front.size());
    pattern.bars = bars.empty() ? parse_music(music < front.size() ? front.substr(music) : front) : std::move(bars);
    const auto pitched = [](const PatternBar& bar) { return !bar.onsets.empty() && !bar.onsets[0].pitches.empty(); };
    if (std::ranges::any_of(pattern.bars, pitched) && music < front.size()) pattern.kind = Pattern::Kind::melody;
    pattern.decided = true;
    const std::string_view label = read_head(front.substr(0, music), pattern);
    read_fields(in, entry);
    check_music(pattern);
    pattern.id = pattern_id(pattern.kind, pattern.bars);
    if (const auto [first, fresh] = lines_.try_emplace(pattern.id, number); !fresh) {
      throw InputError(fmt::format("the same pattern stands in line {}; remove one of them", first->second));
    }
    if (!label.empty() && !labels_.try_emplace(label, pattern.id).second)
      refuse(label, "already labels another pattern");
    entries_.push_back(std::move(entry));
  }

  Library finish() {
    Library library;
    for (Entry& entry : entries_) {
      std::map<PatternId, std::int64_t> counts;
      for (const auto& [label, count] : entry.successors) {
        if (const auto found = labels_.find(label); found != labels_.end()) {
          counts[found->second] = count;
        } else if (label.size() != 12) {  // an id names a pattern that has been deleted from the file
          throw InputError(
              fmt::format("line {}: no pattern is labelled \"{}\"", entry.line, shortened(printable(label), 24)));
        }
      }
      for (const auto& [id, count] : counts) entry.pattern.successors.push_back({id, count});
      library.push_back(std::move(entry.pattern));
    }
    sort_patterns(library);
    return library;
  }

 private:
  struct Entry {
    std::size_t line = 0;
    Pattern pattern;
    std::vector<std::pair<std::string_view, std::int64_t>> successors;
  };

  /// Returns the label.
  static std::string_view read_head(std::string_view head, Pattern& pattern) {
    std::string_view label;
    const std::vector<std::string_view> words = split(head);
    for (const std::string_view& word : words) {
      bool known = false;
      for (int i = 0; i < 3; ++i) {
        const auto kind = static_cast<Pattern::Kind>(i);
        const auto status = static_cast<Pattern::Status>(i);
        if (word == kind_name(kind)) std::tie(pattern.kind, known) = std::pair(kind, true);
        if (Cursor(word).take_until('!') != status_name(status)) continue;
        pattern.status = status;
        pattern.decided = word.ends_with('!') || status == Pattern::Status::rejected;
        known = true;
      }
      if (!known && &word != words.data())
        refuse(word, "is none of rhythm, melody, passage, accepted, pending and rejected");
      if (!known) label = word;
    }
    return label;
  }

  static void read_fields(Cursor& in, Entry& entry) {
    Pattern& pattern = entry.pattern;
    for (in.skip_spaces(); !in.done(); in.skip_spaces()) {
      const std::string_view name = in.take_while(is_letter);
      if (name == "from") {
        pattern.origin = trimmed(in.rest());
        return;
      }
      const std::string_view value = trimmed(in.take_until(';'));
      if (name == "count") {
        pattern.count = parse_count(value, 1);
      } else if (name == "pieces") {
        pattern.pieces = parse_count(value, 0);
      } else if (name == "spread") {
        pattern.spread_percent = static_cast<int>(std::min<std::int64_t>(parse_count(value, 0), 100));
      } else if (name == "next") {
        for (const std::string_view word : split(value)) {
          Cursor successor(word);
          const std::string_view label = successor.take_until('*');
          entry.successors.emplace_back(label, successor.done() ? 1 : parse_count(successor.rest(), 1));
        }
      } else if (!read_detail(name, value, pattern)) {
        refuse(name.empty() ? value : name,
               "is none of count, pieces, spread, key, evalue, at, written, next and from");
      }
    }
  }

  static void check_music(Pattern& pattern) {
    for (std::size_t i = 0; i < pattern.bars.size(); ++i) {
      PatternBar& bar = pattern.bars[i];
      if (pattern.kind != Pattern::Kind::piece && bar.length != bar.metre.bar_length()) {
        throw InputError(fmt::format("bar {} lasts {} quarter notes, but one of {} lasts {}", i + 1, bar.length.text(),
                                     bar.metre.text(), bar.metre.bar_length().text()));
      }
      for (PatternOnset& onset : bar.onsets) {
        if (pattern.kind == Pattern::Kind::rhythm) {
          onset.pitches.clear();
        } else if (onset.pitches.empty()) {
          throw InputError(fmt::format("a note in bar {} has no pitch; write it as in C4:1", i + 1));
        }
      }
    }
  }

  std::vector<Entry> entries_;
  std::map<std::string_view, PatternId> labels_;
  std::map<PatternId, std::size_t> lines_;
};

std::string bars_text(const std::vector<PatternBar>& bars, const auto& name_of) {
  std::string text;
  const Metre* metre = nullptr;
  for (const PatternBar& bar : bars) {
    if (metre != nullptr) text += " |";
    if (metre == nullptr || *metre != bar.metre) text += " [" + bar.metre.text() + "]";
    metre = &bar.metre;
    if (const Quarters silence = bar.onsets.empty() ? bar.length : bar.onsets[0].offset; silence > 0)
      text += " r" + silence.text();
    for (std::size_t i = 0; i < bar.onsets.size(); ++i) {
      const auto& [offset, pitches] = bar.onsets[i];
      text += ' ';
      for (const char& pitch : pitches) text += name_of(pitch) + (&pitch == &pitches.back() ? ':' : '+');
      text += ((i + 1 < bar.onsets.size() ? bar.onsets[i + 1].offset : bar.length) - offset).text();
    }
  }
  return std::string(trimmed(text));
}

/// A library that needs nothing new is written so that the first release can read it.
std::string_view format_line_for(const Library& library) {
  const auto has_details = [](const Pattern& pattern) { return !details_text(pattern).empty(); };
  return std::ranges::any_of(library, has_details) ? format_line : first_format_line;
}

std::string sequence_text(const std::vector<PatternBar>& bars) {
  const bool overfull =
      std::ranges::any_of(bars, [](const PatternBar& bar) { return bar.length > bar.metre.bar_length(); });
  std::string text = "[";
  const Metre* metre = nullptr;
  for (const PatternBar& bar : bars) {
    if (metre != nullptr) text += " |";
    if (metre == nullptr || *metre != bar.metre)
      text += fmt::format(" \\meter<\"{}\"{}>", bar.metre.text(), overfull ? ", autoBarlines=\"off\"" : "");
    metre = &bar.metre;
    const Piece piece = piece_of({bar});
    if (const Quarters silence = bar.onsets.empty() ? bar.length : bar.onsets[0].offset; silence > 0)
      text += " _" + guido_length(silence);
    for (auto note = piece.notes.begin(); note != piece.notes.end();) {
      const auto end =
          std::find_if(note, piece.notes.end(), [&](const Note& later) { return later.position != note->position; });
      std::string chord;
      for (const Note& each : std::span(note, end)) chord += (chord.empty() ? "" : ", ") + guido_note(each, 0);
      text += end - note > 1 ? " {" + chord + "}" : " " + chord;
      note = end;
    }
  }
  return text + " ]";
}

std::vector<PatternBar> parse_sequence(std::string_view text, std::size_t first_line) {
  const Piece piece = read_guido_at(text, first_line);
  if (piece.bars.empty()) throw InputError(fmt::format("line {}: the sequence is empty", first_line));
  return bars_of(piece, [](const Piece&, const Note&) { return true; });
}

template <class Work>
void in_line(std::size_t number, Work work) {
  try {
    work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("line {}: {}", number, error.what()));
  }
}

/// Each sequence is a pattern. A comment before it says what GUIDO cannot.
void read_guido_library(std::string_view text, LibraryReader& reader) {
  std::string_view description;
  std::size_t line = 1;
  for (Cursor in(text); !in.done();) {
    const std::string_view rest = in.rest();
    if (in.peek() == '%') {
      const std::string_view comment = in.take_until('\n');
      if (comment.starts_with(guido_mark)) description = comment.substr(guido_mark.size());
    } else if (in.peek() == '[') {
      in.take_until(']');
      std::vector<PatternBar> bars = parse_sequence(rest.substr(0, rest.size() - in.rest().size()), line);
      in_line(line, [&] { reader.add(line, std::exchange(description, {}), std::move(bars)); });
    } else if (in.accept("(*")) {
      in.skip(std::min(in.rest().find("*)"), in.rest().size()) + 2);
    } else if (const char c = in.take(); !is_space(c) && !contains("{},", c)) {
      in_line(line, [&] { refuse(rest.substr(0, 12), "stands outside any sequence"); });
    }
    line += std::ranges::count(rest.substr(0, rest.size() - in.rest().size()), '\n');
  }
}

bool is_guido(std::string_view text) {
  Cursor in(trimmed(text));
  if (in.peek() == '{' || in.peek() == '%' || in.accept("(*")) return true;
  return in.accept('[') && (in.skip_spaces(), !is_digit(in.peek()));
}

}  // namespace

std::string music_text(const std::vector<PatternBar>& bars) { return bars_text(bars, pitch_name); }

std::string spelt_text(const Pattern& pattern) {
  const Piece opening = shown(pattern, 2);
  if (pattern.kind == Pattern::Kind::rhythm || opening.keys.empty() || opening.notes.empty())
    return music_text(pattern.bars);
  const int shift = opening.notes[0].pitch -
                    std::ranges::find_if(pattern.bars, [](const PatternBar& bar) { return !bar.onsets.empty(); })
                        ->onsets[0]
                        .pitches[0];
  return bars_text(pattern.bars, [&](int pitch) {
    const Spelling name = Spelling::in_key(pitch + shift, opening.keys[0].fifths);
    return spelling_name(name) + std::to_string((pitch + shift - name.alter) / 12 - 1);
  });
}

std::vector<PatternBar> parse_music(std::string_view text) {
  std::vector<PatternBar> bars;
  std::optional<Metre> metre;
  for (const std::string_view words : split(trimmed(text), "|")) {
    PatternBar& bar = bars.emplace_back();
    for (const std::string_view word : split(words)) {
      if (word.starts_with('[') && word.ends_with(']')) {
        metre = parse_metre(word.substr(1, word.size() - 2));
        if (!metre) refuse(word, "is no time signature");
      } else if (!metre) {
        refuse(word, "comes before any time signature; start with one such as [4/4]");
      } else if (word.starts_with('r')) {
        bar.length += parse_length(word.substr(1));
      } else {
        const std::size_t colon = word.find(':');
        bar.onsets.push_back({bar.length, colon == std::string_view::npos ? "" : parse_pitches(word.substr(0, colon))});
        bar.length += parse_length(word.substr(colon + 1));
      }
    }
    if (bar.length == 0) throw InputError(fmt::format("bar {} is empty", bars.size()));
    bar.metre = *metre;
  }
  if (bars.empty()) throw InputError("a pattern needs music, such as [4/4] 3/2 3/2 1");
  return bars;
}

std::string details_text(const Pattern& pattern) {
  std::string text;
  if (pattern.key_fifths) text += fmt::format("; key {}", *pattern.key_fifths);
  if (pattern.log10_evalue) text += fmt::format("; evalue 10^{}", *pattern.log10_evalue);
  for (const auto& [title, file, bar] : pattern.occurrences)
    text += fmt::format("; at {} {} {}", quoted_name(title), quoted_name(file), bar);
  if (!pattern.notation.empty()) text += "; written";
  for (const auto& [length, staff, fifths] : pattern.notation)
    text += fmt::format(" {}:{}:{}", length.text(), staff, int{fifths});
  return text;
}

void parse_details(std::string_view text, Pattern& pattern) {
  for (const std::string_view field : split(text, ";")) {
    Cursor in(trimmed(field));
    const std::string_view name = in.take_while(is_letter);
    if (!read_detail(name, trimmed(in.rest()), pattern)) refuse(field, "is none of key, evalue, at and written");
  }
}

std::string library_text(const Library& library) {
  std::string text = fmt::format(
      "{}\n# A pattern to a line. Lengths are in quarter notes, r is a rest, and only the music is needed:\n"
      "#   [4/4] 3/2 3/2 1 | r1 1 2\n# A status that ends in ! is yours, and outlasts learning.\n",
      format_line_for(library));
  for (const Pattern& pattern : library)
    text += fmt::format("{} {}{}\n", head_text(pattern), music_text(pattern.bars), tail_text(pattern));
  return text;
}

std::string library_guido(const Library& library) {
  std::string text = fmt::format("% {}\n{{\n", format_line_for(library));
  for (const Pattern& pattern : library) {
    text += fmt::format("{}{}{}\n{}{}\n", guido_mark, head_text(pattern), tail_text(pattern),
                        sequence_text(pattern.bars), &pattern == &library.back() ? "" : ",");
  }
  return text + "}\n";
}

Library read_library(std::string_view bytes) {
  const std::string text = decode_text(bytes);
  LibraryReader reader;
  const std::string_view first = trimmed(Cursor(trimmed(text)).take_until('\n'));
  if (contains(first, "musicblast patterns ") && !first.starts_with('#') && !first.ends_with(format_line) &&
      !first.ends_with(first_format_line)) {
    throw InputError("line 1: a newer musicblast wrote this library; upgrade to read it");
  }
  if (is_guido(text)) {
    read_guido_library(text, reader);
    return reader.finish();
  }
  std::size_t number = 0;
  for (Cursor lines(text); !lines.done();) {
    const std::string_view line = trimmed(lines.take_until('\n'));
    ++number;
    if (!line.empty() && !line.starts_with('#') && line != format_line && line != first_format_line)
      in_line(number, [&] { reader.add(number, line); });
  }
  return reader.finish();
}

}  // namespace musicblast::corpora
