// Queries typed on a command line or into a box. Errors are InputError, and name the word that was not understood.
#pragma once

#include <string_view>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

struct TypedNotes {
  Piece piece;                 ///< one line, at 120 quarters a minute
  std::vector<bool> wildcard;  ///< for each note: typed as "?", so that its pitch (that of a neighbour) means nothing
  bool has_durations = false;  ///< if not, all notes are quarters, and their rhythm means nothing
  bool has_octaves = false;    ///< if not, each note is the nearest of its name to the one before
};

/// Notes between spaces or commas: "C D Eb", "c4 f#4 B♭3", "CDEC", "do re mi", "60 62 64", "?" for any one note and "r"
/// for a rest. A duration follows its note, and holds until the next: "/8" or "/4." as a note value, ":1.5" or ":1/3"
/// in quarters, or ":w", ":h", ":q", ":e", ":s".
[[nodiscard]] TypedNotes read_typed_notes(std::string_view text);

/// Degrees of C major, from 1 to 9: "1 1 5 5 6 6 5", "1155665" or "1 2 b3 #4". Each is the nearest of its name to the
/// one before. 0 is a rest, and "?" and durations are as for notes.
[[nodiscard]] TypedNotes read_degrees(std::string_view text);

/// A chant such as "1---d---fg--h", which has octaves and no durations.
[[nodiscard]] TypedNotes read_typed_volpiano(std::string_view text);

/// Parsons code such as "*RUURDDDD": for each step, 1 for up (U), -1 for down (D), 0 for a repeat (R or S). The words
/// "up", "down" and "same" do too.
[[nodiscard]] std::vector<int> read_parsons(std::string_view text);

/// Onsets in seconds, from rising times ("0 500 750 1000"), lengths ("2 1 1 2"), a grid ("x.x.xx") or words
/// ("long short short"). Lengths, grids and words give one onset for each note.
[[nodiscard]] std::vector<double> read_typed_taps(std::string_view text);

}  // namespace musicblast::corpora
