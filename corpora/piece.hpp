// The one model of a piece. Readers fill it, each stage of the transcriber adds to it, writers and the store keep it.
// A note always has performed time in seconds and, once known, score time as an exact fraction. Everything is in played
// order, with repeats unfolded and ties joined.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "corpora/quarters.hpp"

namespace musicblast::corpora {

enum class Ornament : std::uint8_t { none, trill, mordent, inverted_mordent, turn };

struct Note {
  double onset_s = 0;
  double duration_s = 0;
  Quarters position;  ///< from the start of the first bar, which may be an upbeat
  Quarters length;    ///< 0 for a grace note
  int pitch = 60;     ///< sounding, as a MIDI note number
  float cents = 0;    ///< how far a heard note lies from `pitch` at A = 440 Hz
  std::uint16_t part = 0;
  std::uint8_t staff = 1;  ///< within the part; 1 is the upper
  std::uint8_t velocity = 80;
  std::uint16_t voice = 0;  ///< within the part, from 1; 0 while unknown
  char step = 0;            ///< 'A' to 'G'; 0 while unspelt
  std::int8_t alter = 0;
  Ornament ornament = Ornament::none;
  bool grace = false;
  bool phrase_start = false;
  bool staccato = false;
  bool slur_start = false;
  bool slur_end = false;
  std::string id;  ///< the file's own name for the note, the same on every pass of a repeat

  [[nodiscard]] double end_s() const { return onset_s + duration_s; }
  bool operator==(const Note&) const = default;
};

struct Part {
  std::string name;
  int program = 0;          ///< General MIDI, from 0
  bool percussion = false;  ///< its pitches name drums, and are no melody

  bool operator==(const Part&) const = default;
};

struct Metre {
  int count = 4;
  int unit = 4;

  [[nodiscard]] Quarters bar_length() const { return {4 * std::int64_t{count}, unit}; }
  [[nodiscard]] bool compound() const { return count > 3 && count % 3 == 0; }
  /// The felt beat: a dotted quarter in 6/8.
  [[nodiscard]] Quarters beat_length() const { return {compound() ? 12 : 4, unit}; }
  [[nodiscard]] std::string text() const { return std::to_string(count) + "/" + std::to_string(unit); }
  auto operator<=>(const Metre&) const = default;
};

struct Bar {
  double onset_s = 0;
  Quarters position;
  Quarters length;  ///< less than the metre's in an upbeat
  Metre metre;
  int number = 1;   ///< as printed
  int written = 0;  ///< its index among the bars as written, which a repeat visits again

  bool operator==(const Bar&) const = default;
};

struct Key {
  Quarters position;
  int fifths = 0;
  bool minor = false;

  bool operator==(const Key&) const = default;
};

struct Tempo {
  Quarters position;
  double quarters_per_minute = 120;

  bool operator==(const Tempo&) const = default;
};

/// A direction in the score, such as "mf".
struct Dynamic {
  Quarters position;
  std::string mark;

  bool operator==(const Dynamic&) const = default;
};

struct Pedal {
  double down_s = 0;
  double up_s = 0;
  std::uint16_t part = 0;

  bool operator==(const Pedal&) const = default;
};

/// A bar as it stands on the page.
struct WrittenBar {
  Quarters position;  ///< on the page, with no repeat taken
  Quarters length;
  Metre metre;
  int number = 1;
  int plays = 0;              ///< at least 2 if the bar ends with a repeat sign
  std::uint32_t endings = 0;  ///< bit n is set if the bar lies under ending n + 1
  bool repeat_start = false;
  bool section_end = false;  ///< a double bar line
  bool segno = false;        ///< this and `coda` stand at the bar's start, the other signs at its end
  bool coda = false;
  bool to_coda = false;
  bool fine = false;
  bool da_capo = false;
  bool dal_segno = false;

  bool operator==(const WrittenBar&) const = default;
};

/// Something that is printed in a score and is not heard as notes.
struct Marking {
  enum class Kind : std::uint8_t {
    chord,    ///< a symbol such as "Am7"
    words,    ///< a direction
    lyric,    ///< a syllable, which ends in "-" if its word goes on
    fermata,  ///< it has no text
    clef,     ///< its sign and line, and any octave: "G2", "C3", "G2-8"
  };

  Kind kind = Kind::words;
  Quarters position;  ///< on the page
  std::string text;
  std::uint16_t part = 0;
  std::uint8_t staff = 1;
  std::uint8_t verse = 1;   ///< of a lyric
  std::uint16_t voice = 0;  ///< of a lyric or a fermata; 0 stands for any

  bool operator==(const Marking&) const = default;
};

/// What a catalogue says about a piece, besides its first title and its composer. A name may come more than once.
struct Field {
  /// Databases hold these numbers, so a new name goes at the end.
  enum class Name : std::uint8_t { title, type, key, origin, book, number, link, lyrics, remark };

  Name name = Name::remark;
  std::string text;

  bool operator==(const Field&) const = default;
};

/// What a piece's positions, lengths and bars are worth.
enum class Timing : std::uint8_t {
  performed,  ///< nothing: there are only seconds
  sequenced,  ///< a MIDI file's ticks, which the playing may or may not follow
  notated,    ///< they are the score's
};

struct Piece {
  std::string title;
  std::string composer;
  Timing timing = Timing::performed;
  bool recording = false;   ///< heard in audio,
  bool sustained = false;   ///< of several instruments whose sound does not die away; not stored
  bool unmeasured = false;  ///< its source gives no rhythm, so each note is a quarter; not stored
  std::vector<Part> parts;  ///< from the top of the score down
  std::vector<Note> notes;  ///< in the order of sort_notes()
  std::vector<Bar> bars;
  std::vector<Key> keys;
  std::vector<Tempo> tempi;
  std::vector<Dynamic> dynamics;
  std::vector<Pedal> pedals;
  std::vector<Field> fields;
  std::vector<WrittenBar> written_bars;  ///< which Bar::written counts; empty unless the piece was read from a score
  std::vector<Marking> markings;         ///< in the order of their positions
  bool folded = false;                   ///< its bars are the written ones, each once, as on_the_page() gives them

  bool operator==(const Piece&) const = default;
};

/// Orders the notes by onset, with grace notes first, then by part and rising pitch.
void sort_notes(Piece& piece);

/// The last bar that starts at or before `time_s`, or the first one; null if the piece has no bars.
[[nodiscard]] const Bar* bar_at(const Piece& piece, double time_s);

/// "C4", "F#5", "Bb3".
[[nodiscard]] std::string pitch_name(int pitch);

}  // namespace musicblast::corpora
