// A score as it stands on the page, with repeat signs and ties. The readers of notation fill one and have it played.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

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
};

struct WrittenNote {
  Note note;               ///< with its position on the page, and no seconds
  bool tied = false;       ///< to the next note of its pitch
  bool continues = false;  ///< a tie is said to end here, which may have crossed a gap, as from a broken chord
};

struct WrittenScore {
  Piece heading;                 ///< everything but notes and bars, at positions on the page
  std::vector<WrittenBar> bars;  ///< each starts where the one before ends
  std::vector<WrittenNote> notes;

  /// Throws InputError past the limit on notes. A pitch outside MIDI's range is moved into it by octaves.
  void add(Note note, bool tied, bool continues = false);
};

/// The bits of WrittenBar::endings for a list such as "1", "1, 3" or "1-3".
[[nodiscard]] std::uint32_t parse_endings(std::string_view list);

/// The indices of `bars` as a player takes them. A repeat with no opening sign goes back to the end of the repeat
/// before it, or to the start. After da capo or dal segno no repeat is taken, and only the last endings.
[[nodiscard]] std::vector<int> playing_order(std::span<const WrittenBar> bars);

/// The piece that sounds when the bars are played in `order`, with ties joined. Throws InputError past the limits.
[[nodiscard]] Piece play(WrittenScore score, std::span<const int> order);
[[nodiscard]] Piece play(WrittenScore score);

/// Sets the seconds of every note and bar from its position and the piece's tempi (120 quarters a minute before the
/// first), and sorts the notes. A grace note sounds briefly, just before its place.
void set_seconds(Piece& piece);

/// `length` with so many dots after it.
[[nodiscard]] Quarters dotted(Quarters length, int dots);

/// Throws InputError if a piece of so many notes or bars is past the limit.
void check_size(std::size_t count);

}  // namespace musicblast::corpora
