// A chant as its notations give it: pitches with no rhythm, bar lines, syllables and a mode.
#pragma once

#include <string>
#include <string_view>

#include "corpora/written.hpp"

namespace musicblast::corpora {

/// Each note is a quarter, and the piece is marked as unmeasured. Throws InputError past the limit on notes.
class Chant {
 public:
  /// `degree` counts the white keys up from C0, so middle C is 28.
  void add_note(int degree, int alter);
  /// For the next note. It ends in "-" if its word goes on.
  void add_syllable(std::string text);
  void add_bar_line(bool doubled);

  [[nodiscard]] Piece finish(Tally& tally);

  static constexpr int middle_c = 28;

 private:
  WrittenScore score_{.heading = {.unmeasured = true, .parts = {Part()}}};
  WrittenBar bar_;
};

/// Keeps a mode such as "1" or "VIII" as a remark. One of the eight church modes also gives the key, such as D dorian.
void add_church_mode(Piece& piece, std::string_view mode);

}  // namespace musicblast::corpora
