// Which written note each played note is.
#pragma once

#include <optional>
#include <vector>

#include "query/align/chords.hpp"

namespace musicblast::query {

enum class Verdict : std::uint8_t {
  matched,
  wrong,     ///< another pitch was played in its place
  ornament,  ///< a further note of the written note's trill or turn
  missed,
  extra,
};

struct Link {
  Verdict verdict = Verdict::matched;
  std::uint32_t written = no_note;  ///< among the score's notes; none for an extra note
  std::uint32_t played = no_note;   ///< among the performance's notes; none for a missed note
  std::uint32_t pass = 0;           ///< rises by one at each jump in the score

  bool operator==(const Link&) const = default;
};

struct Matching {
  std::vector<Link> links;  ///< by pass: the written notes in order, then the extra ones. What was jumped over has none
  int transposition = 0;    ///< semitones from the score to the performance
  int part = -1;            ///< the one part that was played, or -1 for all
};

struct MatchOptions {
  std::optional<int> part;  ///< from 0. When absent, a single line is matched with the part that it fits best
  std::optional<int> transposition;
};

/// Both pieces have notes. Throws InputError if the performance is not of this score.
[[nodiscard]] Matching match_notes(const corpora::Piece& score, const corpora::Piece& performance,
                                   const MatchOptions& options = {});

/// Whether the notes are one line that was heard, and so have an intonation.
[[nodiscard]] bool is_heard_line(const corpora::Piece& performance);

}  // namespace musicblast::query
