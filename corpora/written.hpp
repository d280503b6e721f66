// A score as it stands on the page, with repeat signs and ties. The readers of notation fill one and have it played.
#pragma once

#include <cstdint>
#include <set>
#include <span>
#include <vector>

#include "corpora/piece.hpp"
#include "corpora/tally.hpp"

namespace musicblast::corpora {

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

  /// Adds a marking, unless it lacks the text that its kind needs. Throws InputError past the limit on notes.
  void mark(Marking marking);
};

/// Takes out those of `staves` (by part and staff) that only repeat the notes of other staves, as a tablature under its
/// notation does. A part that is left empty goes too.
void drop_doubling_staves(WrittenScore& score, const std::set<std::pair<int, int>>& staves);

/// The bits of WrittenBar::endings for a list such as "1", "1, 3" or "1-3".
[[nodiscard]] std::uint32_t parse_endings(std::string_view list);

/// The indices of `bars` as a player takes them. A repeat with no opening sign goes back to the end of the repeat
/// before it, or to the start. After da capo or dal segno no repeat is taken, and only the last endings.
[[nodiscard]] std::vector<int> playing_order(std::span<const WrittenBar> bars);

/// The piece that sounds when the bars are played in `order`, with ties joined. It has only its heading if `tally` does
/// not admit it. Throws InputError past the limits.
[[nodiscard]] Piece play(WrittenScore score, std::span<const int> order, Tally& tally);
[[nodiscard]] Piece play(WrittenScore score, Tally& tally);

/// One piece from several that were played by themselves and sound together. The first gives the heading, keys and
/// tempi, and the longest gives the bars. Those with no notes are left out.
[[nodiscard]] Piece join_parts(std::vector<Piece> pieces);

/// Sets the seconds of every note and bar from its position and the piece's tempi (120 quarters a minute before the
/// first), and sorts the notes. A grace note sounds briefly, just before its place.
void set_seconds(Piece& piece);

/// `length` with so many dots after it.
[[nodiscard]] Quarters dotted(Quarters length, int dots);

}  // namespace musicblast::corpora
