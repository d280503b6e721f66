// A score and a performance as the matcher sees them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::query {

inline constexpr std::uint32_t no_note = UINT32_MAX;

struct WrittenNote {
  std::uint32_t index = 0;  ///< among the score's notes
  std::uint32_t chord = 0;
  int pitch = 0;
  int hand = 0;  ///< the same for the notes of one staff
  bool grace = false;
};

/// The notes that the score starts at one time.
struct WrittenChord {
  double time_s = 0;  ///< at the score's own tempo
  std::uint32_t begin = 0;
  std::uint32_t end = 0;
  int ornamented = -100;  ///< the pitch of a trill or other ornament that sounds here
};

/// Whether the piece is a score, and not a performance, with or without bars.
[[nodiscard]] bool is_written(const corpora::Piece& piece);

struct ScoreChords {
  /// Of one part, or of all but the drums for a `part` of -1. A pitch that two voices share is there once.
  ScoreChords(const corpora::Piece& score, int part);

  [[nodiscard]] std::span<const WrittenNote> of(std::size_t chord) const {
    return std::span(notes).subspan(chords[chord].begin, chords[chord].end - chords[chord].begin);
  }

  std::vector<WrittenNote> notes;
  std::vector<WrittenChord> chords;
};

struct PlayedNote {
  std::uint32_t index = 0;  ///< among the performance's notes
  double onset_s = 0;
  int pitch = 0;    ///< in the score's key
  float exact = 0;  ///< with its cents, where a voice was heard
};

}  // namespace musicblast::query
