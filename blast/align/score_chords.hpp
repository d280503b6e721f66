// A score and a performance as the follower sees them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace musicblast::blast {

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

struct ScoreChords {
  static constexpr std::size_t thickest = 32;  ///< the follower has a bit for each note of a chord

  void start_chord(double time_s) {
    chords.push_back({time_s, static_cast<std::uint32_t>(notes.size()), static_cast<std::uint32_t>(notes.size())});
  }

  /// Adds a note to the last chord, unless that is full.
  void add(WrittenNote note) {
    if (of(chords.size() - 1).size() == thickest) return;
    note.chord = static_cast<std::uint32_t>(chords.size() - 1);
    notes.push_back(note);
    ++chords.back().end;
  }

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

}  // namespace musicblast::blast
