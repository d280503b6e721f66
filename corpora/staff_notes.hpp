// The notes of one staff of a WrittenScore by voice and time, for the signs that stand for a stretch of them: repeats
// of a beat or of bars, and octave lines.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "corpora/written.hpp"

namespace musicblast::corpora {

/// Each call takes the same score.
class StaffNotes {
 public:
  /// Adds a note to the score. Those of one voice must come in the order of their positions.
  void add(WrittenScore& score, WrittenNote written);

  /// The indices in the score of the notes that start from `start` up to `end`, in one voice or in all. Throws
  /// InputError once many times the limit on notes have been asked for, as octave lines that all overlap would.
  [[nodiscard]] std::vector<std::size_t> between(const WrittenScore& score, Quarters start, Quarters end,
                                                 std::optional<int> voice = {});

  /// Adds those notes again, `shift` later.
  void repeat(WrittenScore& score, Quarters start, Quarters end, Quarters shift, std::optional<int> voice = {});

 private:
  std::map<int, std::vector<std::size_t>> voices_;
  std::size_t visits_ = 0;
};

/// Moves a note by octaves, unless that takes it out of MIDI's range.
void shift_octaves(Note& note, int octaves);

}  // namespace musicblast::corpora
