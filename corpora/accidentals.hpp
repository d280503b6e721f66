// The rule of printed music for a note without an accidental, for the formats that leave it to the reader.
#pragma once

#include <array>
#include <map>
#include <optional>

#include "corpora/spelling.hpp"

namespace musicblast::corpora {

/// An accidental holds for its line or space until the bar ends; otherwise the key signature does.
class Accidentals {
 public:
  void set_key(int fifths) {
    for (char step = 'A'; step <= 'G'; ++step) signature_[step - 'A'] = key_alter(fifths, step);
  }
  void set_key(const std::array<int, 7>& alters) { signature_ = alters; }
  void start_bar() { in_bar_.clear(); }

  /// `printed` is the note's own accidental, if it has one.
  int alter_of(char step, int octave, std::optional<int> printed) {
    if (printed) return in_bar_[{step, octave}] = *printed;
    const auto earlier = in_bar_.find({step, octave});
    return earlier != in_bar_.end() ? earlier->second : signature_[step - 'A'];
  }

 private:
  std::array<int, 7> signature_{};  ///< of the steps from A to G
  std::map<std::pair<char, int>, int> in_bar_;
};

}  // namespace musicblast::corpora
