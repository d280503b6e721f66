// A pattern library: what bars tend to hold, and what tends to follow what.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

struct PatternOnset {
  Quarters offset;      ///< from the start of its bar
  std::string pitches;  ///< one byte each, rising; empty in a rhythm

  bool operator==(const PatternOnset&) const = default;
};

struct PatternBar {
  Metre metre;
  Quarters length;
  std::vector<PatternOnset> onsets;

  bool operator==(const PatternBar&) const = default;
};

/// How a score writes one of a pattern's pitches.
struct PatternNote {
  Quarters length;
  std::uint8_t staff = 1;
  std::int8_t fifths = 0;  ///< its spelling, on the line of fifths

  bool operator==(const PatternNote&) const = default;
};

/// A hash of a pattern's music, 48 bits wide, so that a pattern keeps its name when it is learnt again.
using PatternId = std::int64_t;

struct Pattern {
  enum class Kind : std::uint8_t {
    rhythm,  ///< the onsets of a bar or a few
    melody,  ///< a figure of a bar or two, which stands for its near variants
    piece,   ///< a whole piece
  };
  enum class Status : std::uint8_t { accepted, pending, rejected };
  struct Successor {
    PatternId id = 0;
    std::int64_t count = 0;

    auto operator<=>(const Successor&) const = default;
  };

  struct Occurrence {
    std::string title;
    std::string file;  ///< its name, without the folder
    int bar = 0;

    bool operator==(const Occurrence&) const = default;
  };

  PatternId id = 0;
  Kind kind = Kind::rhythm;
  Status status = Status::accepted;  ///< only accepted patterns are used
  bool decided = false;              ///< by a user, so that learning leaves its status alone
  std::int64_t count = 1;
  std::int64_t pieces = 0;  ///< in how many it was found; 0 if a user wrote it
  int spread_percent = 0;   ///< how far its occurrences differ
  std::string origin;       ///< where it was first found
  std::vector<PatternBar> bars;
  std::vector<Successor> successors;    ///< by id
  std::optional<int> key_fifths;        ///< the signature that goes with its pitches
  std::optional<double> log10_evalue;   ///< of how many figures would recur as often by chance
  std::vector<Occurrence> occurrences;  ///< the first few
  std::vector<PatternNote> notation;    ///< of a piece on two staves: one for each pitch of each onset, in order

  bool operator==(const Pattern&) const = default;
};

/// In the order of sort_patterns().
using Library = std::vector<Pattern>;

[[nodiscard]] PatternId pattern_id(Pattern::Kind kind, const std::vector<PatternBar>& bars);

/// Twelve hexadecimal digits.
[[nodiscard]] std::string id_text(PatternId id);

[[nodiscard]] std::string_view kind_name(Pattern::Kind kind);
[[nodiscard]] std::string_view status_name(Pattern::Status status);

/// How many witnesses a pattern counts for. A figure that one piece repeats a hundred times is not a hundred.
[[nodiscard]] double weight_of(const Pattern& pattern);

/// Why a pending pattern is in doubt, as a sentence; empty for any other.
[[nodiscard]] std::string doubt_about(const Pattern& pattern);

/// The pattern's first `most_bars`, to be shown. A figure is moved to a key with few signs.
[[nodiscard]] Piece shown(const Pattern& pattern, std::size_t most_bars);

/// By kind, then the commonest first.
void sort_patterns(Library& library);

/// `library`, and those of `others` that it lacks.
[[nodiscard]] Library merged(Library library, Library others);

/// The bars of a notated piece, with the onsets of the notes that `wanted` lets through. Grace notes have none.
[[nodiscard]] std::vector<PatternBar> bars_of(const Piece& piece, bool (*wanted)(const Piece&, const Note&));

/// For the pitches of `bars`, which are the piece's. Empty unless it is a spelt score on two staves.
[[nodiscard]] std::vector<PatternNote> notation_of(const Piece& piece, const std::vector<PatternBar>& bars);

/// A piece that sounds the bars, each onset lasting until the next. A rhythm is played on middle C.
[[nodiscard]] Piece piece_of(const std::vector<PatternBar>& bars);

}  // namespace musicblast::corpora
