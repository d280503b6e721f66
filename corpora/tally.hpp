// Counts the notes and bars of a whole file, each piece before it is made. Repeats, long rests and compression let a
// few bytes stand for any amount of music, so the size of a file does not bound the work of reading it.
#pragma once

#include <cstddef>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"

namespace musicblast::corpora {

/// One piece is past limits::piece_notes. The others in its file may still be read.
class PieceTooLong : public InputError {
 public:
  using InputError::InputError;
};

/// Throws PieceTooLong if a piece of so many notes or bars is past the limit.
void check_size(std::size_t count);

/// read_pieces() gives one to the reader of a file. Once the pieces would take much memory, the rest are only counted.
/// If the file then proves to be within its limit, it is read again with a tally that admits them all.
class Tally {
 public:
  /// Admits every piece, up to limits::file_notes.
  Tally() = default;
  explicit Tally(std::size_t file_bytes);

  /// Counts a piece, and says whether to make it. Throws InputError if the file is past its limit.
  [[nodiscard]] bool admits(std::size_t notes, std::size_t bars);

  /// For a reader that is about to skip a piece because of `error`. Throws InputError if the fault is the whole file's.
  void excuse(const InputError& error);

  [[nodiscard]] bool admitted_all() const { return notes_ + bars_ <= most_held_; }

 private:
  void check() const;

  std::size_t limit_ = limits::file_notes;  ///< of the notes, and of the bars
  std::size_t most_held_ = 2 * limits::file_notes;
  std::size_t notes_ = 0;
  std::size_t bars_ = 0;
  int too_long_ = 0;
};

}  // namespace musicblast::corpora
