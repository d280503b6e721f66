#include "corpora/ultrastar/reader.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "corpora/fields.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr int middle_c = 60;  // the game's pitch 0
constexpr int choir_program = 52;
constexpr std::size_t most_headers = 1000;

/// The number that comes next, which may have a decimal comma.
std::optional<double> take_number(Cursor& in) {
  in.skip_spaces();
  return parse_number(replaced(in.take_while([](char c) { return is_digit(c) || contains("+-.,", c); }), ",", "."));
}

/// The lines that start with "#", by their names in lower case.
class SongHeader {
 public:
  explicit SongHeader(std::string_view text) {
    for (Cursor lines(text); !lines.done() && values_.size() < most_headers;) {
      Cursor line(trimmed(lines.take_until('\n')));
      if (!line.accept('#')) continue;
      const std::string name = lowercase(trimmed(line.take_until(':')));
      values_.emplace(name, trimmed(line.rest()));
    }
  }

  [[nodiscard]] std::string_view operator[](const std::string& name) const {
    const auto found = values_.find(name);
    return found != values_.end() ? found->second : "";
  }

  [[nodiscard]] double number(const std::string& name) const {
    Cursor in((*this)[name]);
    return take_number(in).value_or(0);
  }

 private:
  std::map<std::string, std::string_view> values_;
};

class SongReader {
 public:
  explicit SongReader(std::string_view text)
      : text_(text), header_(text), relative_(lowercase(header_["relative"]) == "yes") {}

  Reading read() {
    if (!set_tempo(0, header_.number("gap") / 1000, header_.number("bpm")))
      throw InputError("line 1: the song has no tempo; add a line such as #BPM:240");
    for (Cursor lines(text_); !lines.done();) {
      ++line_number_;
      const std::string_view line = lines.take_until('\n');
      if (trimmed(line) == "E") break;
      read_line(line);
    }
    reading_.add(finish());
    return std::move(reading_);
  }

 private:
  struct Singer {
    std::vector<Note> notes;
    std::string words;
    double origin = 0;  ///< the beat from which those of a relative song count
  };
  struct Stretch {
    double start_s = 0;
    double beat_s = 0;
  };

  void warn(std::string_view cause) { reading_.warn(fmt::format("line {}", line_number_), cause); }

  /// Returns whether `rate` is a tempo. Before version 2, the game has four beats to each that is stated.
  bool set_tempo(double beat, double start_s, double rate) {
    if (!(rate >= 1)) return false;
    const int beats_to_each = Cursor(header_["version"]).take_integer(1) < 2 ? 4 : 1;
    tempi_[beat] = {start_s, 60 / (rate * beats_to_each)};
    check_size(tempi_.size());
    return true;
  }

  [[nodiscard]] double seconds_at(double beat) const {
    auto stretch = tempi_.upper_bound(beat);
    if (stretch != tempi_.begin()) --stretch;
    return stretch->second.start_s + (beat - stretch->first) * stretch->second.beat_s;
  }

  void read_line(std::string_view line) {
    Cursor in(line);
    in.skip_spaces();
    if (in.done() || in.peek() == '#') return;
    const char kind = in.take();
    const std::optional<double> first = take_number(in);
    const std::optional<double> second = take_number(in);
    Singer& singer = singers_[singer_];
    if (kind == '-') {
      singer.words += ' ';
      if (relative_) singer.origin += second.value_or(first.value_or(0));
    } else if (kind == 'P' && first >= 1 && first <= 9) {
      singer_ = static_cast<int>(*first);
    } else if (kind == 'B' && first && second) {
      const double beat = singer.origin + *first;
      if (!set_tempo(beat, seconds_at(beat), *second)) warn("skipped a change of tempo to less than 1");
    } else if (const std::optional<double> pitch = take_number(in); contains(":*FRG", kind) && pitch) {
      in.skip();
      singer.words += replaced(in.rest(), "~", "");  // which holds the syllable before
      if (contains("FRG", kind)) return warn("left out the spoken and freestyle syllables, which have no pitch");
      add_note(singer, first.value_or(0), second.value_or(0), *pitch);
    } else {
      warn("skipped lines that are not UltraStar");
    }
  }

  void add_note(Singer& singer, double beat, double beats, double pitch) {
    const double onset_s = seconds_at(singer.origin + beat);
    const double end_s = seconds_at(singer.origin + beat + std::max(beats, 1.0));
    if (!(std::abs(onset_s) <= limits::recording_s && std::abs(end_s) <= limits::recording_s))
      throw InputError(fmt::format("line {}: the song is longer than 4 hours; check its #BPM and #GAP", line_number_));
    if (pitch < -middle_c || pitch > 127) return warn("skipped notes whose pitch no voice has");
    check_size(++note_count_);
    singer.notes.push_back({.onset_s = onset_s,
                            .duration_s = std::max(end_s - onset_s, 0.0),
                            .pitch = middle_c + static_cast<int>(pitch),
                            .voice = 1});
  }

  /// The game ignores octaves, so some editors write MIDI numbers, five octaves up. A song may start before its sound.
  static void move_into_range(std::vector<Note>& notes) {
    constexpr int highest_sung = 96;
    const auto too_high = std::ranges::count_if(notes, [](const Note& note) { return note.pitch > highest_sung; });
    const double start_s = notes.empty() ? 0 : std::min(notes.front().onset_s, 0.0);
    for (Note& note : notes) {
      if (2 * too_high > std::ssize(notes) && note.pitch >= middle_c) note.pitch -= middle_c;
      while (note.pitch > 127) note.pitch -= 12;
      note.onset_s -= start_s;
    }
  }

  Piece finish() {
    Piece piece;
    add_title(piece, header_["title"]);
    piece.composer = header_["artist"];
    add_field(piece, Field::Name::type, header_["genre"]);
    add_field(piece, Field::Name::book, header_["edition"]);
    for (auto& [number, singer] : singers_) {
      add_field(piece, Field::Name::lyrics, single_spaced(singer.words));
      if (singer.notes.empty()) continue;
      for (Note& note : singer.notes) note.part = static_cast<std::uint16_t>(piece.parts.size());
      std::ranges::move(singer.notes, std::back_inserter(piece.notes));
      std::string_view name = header_[fmt::format("p{}", number)];
      if (name.empty()) name = header_[fmt::format("duetsingerp{}", number)];
      piece.parts.push_back({std::string(name), choir_program});
    }
    sort_notes(piece);
    move_into_range(piece.notes);
    return piece;
  }

  std::string_view text_;
  SongHeader header_;
  bool relative_;
  Reading reading_;
  std::map<double, Stretch> tempi_;  ///< by their first beats
  std::map<int, Singer> singers_;
  int singer_ = 1;
  std::size_t note_count_ = 0;
  std::size_t line_number_ = 0;
};

}  // namespace

Evidence recognise_ultrastar(const Head& head) {
  constexpr int fewest_without_header = 3;
  int syllables = 0;
  for (Cursor lines(head.text); !lines.done();) {
    Cursor line(trimmed(lines.take_until('\n')));
    const bool marked = contains(":*", line.take());
    syllables += marked && take_number(line) && take_number(line) && take_number(line);
  }
  if (syllables == 0 || syllables >= fewest_without_header) return sure_if(syllables > 0);
  const SongHeader header(head.text);
  return sure_if(!header["bpm"].empty() || !header["title"].empty());
}

Reading read_ultrastar(std::string_view bytes, Tally& tally) {
  const std::string text = decode_text(bytes, SongHeader(bytes.substr(0, head_size))["encoding"]);
  std::size_t notes = 0;
  for (Cursor lines(text); !lines.done(); lines.take_until('\n')) notes += contains(":*", lines.peek());
  check_size(notes);
  return tally.admits(notes, 0) ? SongReader(text).read() : Reading();
}

}  // namespace musicblast::corpora
