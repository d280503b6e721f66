// The values of ABC's information fields.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::corpora::abc {

/// What the fields so far say about the notes that follow.
struct Setting {
  Metre metre;
  std::optional<Quarters> unit;  ///< L:
  Key key;
  std::string key_name;         ///< its tonic and mode, as written
  std::string clef;             ///< as a Marking has it; empty if none was named
  std::array<int, 7> alters{};  ///< of the steps from A to G
  int clef_octaves = 0;
  int octaves = 0;
  int transpose = 0;
  int sound = 0;           ///< semitones from sound= or instrument=
  int shift = 0;           ///< from shift=
  int directed_sound = 0;  ///< from I:sound
  int directed_shift = 0;  ///< from I:shift
  bool percussion = false;
  std::map<int, int> drums;  ///< by written pitch (%%MIDI drummap)

  [[nodiscard]] Quarters unit_length() const { return unit.value_or(Quarters(1, metre.bar_length() < 3 ? 4 : 2)); }

  /// From the notes as they are typed to their sound, besides any octaves.
  [[nodiscard]] int semitones() const { return transpose + sound + shift + directed_sound + directed_shift; }

  /// K:. Returns what it had to skip, or nothing.
  std::string set_key(std::string_view value);
  /// One of the words that K: and V: share, such as "clef=treble-8" or "transpose=2". Returns whether it was one.
  bool set_clef(std::string_view word);
};

/// The pitch of a note such as "^g" or "C,", in C major.
[[nodiscard]] std::optional<int> parse_pitch(std::string_view note);

/// The semitones from the first of two notes such as "c_B" to the second, which is c if it is left out.
[[nodiscard]] std::optional<int> parse_interval(std::string_view notes);

/// Without the spaces that some people type around the "=" of a word such as "sound=c_B".
[[nodiscard]] std::string with_tight_modifiers(std::string_view value);

/// "1/8" in quarter notes.
[[nodiscard]] std::optional<Quarters> parse_unit(std::string_view value);

/// Q: in quarter notes a minute.
[[nodiscard]] std::optional<double> parse_tempo(std::string_view value, Quarters unit);

/// The header's P:, such as "A2(BC)3", written out. Empty if it is prose.
[[nodiscard]] std::string expand_parts(std::string_view value);

}  // namespace musicblast::corpora::abc
