// Note names, the line of fifths, and signatures of key and time.
#pragma once

#include <optional>
#include <string_view>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

class Cursor;

/// Semitones above C of a step from 'A' to 'G'.
[[nodiscard]] constexpr int step_semitones(char step) {
  return static_cast<int>(std::string_view("C D EF G A B").find(step));
}

/// The MIDI note number; octave 4 starts at middle C.
[[nodiscard]] constexpr int pitch_of(char step, int alter, int octave) {
  return 12 * (octave + 1) + step_semitones(step) + alter;
}

/// The written octave of `pitch` when it is spelt with `alter`: B sharp belongs to the octave below its sound.
[[nodiscard]] constexpr int octave_of(int pitch, int alter) { return (pitch - alter + 12) / 12 - 2; }

struct Spelling {
  char step = 'C';
  int alter = 0;

  /// Its place on the line of fifths: F is -1, C is 0, F sharp is 6.
  [[nodiscard]] constexpr int fifths() const {
    return static_cast<int>(std::string_view("FCGDAEB").find(step)) - 1 + 7 * alter;
  }
  [[nodiscard]] static constexpr Spelling at(int fifths) {
    const int from_far_below = fifths + 1 + 7 * 64;
    return {"FCGDAEB"[from_far_below % 7], from_far_below / 7 - 64};
  }
  /// The spelling of `pitch` that lies nearest to the scale of a key signature.
  [[nodiscard]] static constexpr Spelling in_key(int pitch, int key_fifths) {
    const int lowest = key_fifths - 3;
    return at(lowest + ((pitch * 7 - lowest) % 12 + 12) % 12);
  }
  bool operator==(const Spelling&) const = default;
};

/// The sharps (or flats, negative) that a key signature puts on a step.
[[nodiscard]] constexpr int key_alter(int key_fifths, char step) {
  return (key_fifths + 5 - Spelling{step, 0}.fifths() + 7 * 64) / 7 - 64;
}

/// A key such as "G", "Bb", "F#m", "e minor" or "D dorian". A lone lower-case letter is minor, as in German use.
[[nodiscard]] std::optional<Key> parse_key(std::string_view text);

/// A key by its German name, such as "d-moll", "Es-Dur" or "fis moll", in which B is B flat and H is B. Moves `in` past
/// it if there is one.
[[nodiscard]] std::optional<Key> take_german_key(Cursor& in);

/// What a mode's name (of which three letters count) adds to the fifths of the major key on the same tonic.
[[nodiscard]] std::optional<int> mode_fifths(std::string_view name);

/// "F#", "Bb".
[[nodiscard]] std::string spelling_name(Spelling spelling);

/// "Bb major", "F# minor".
[[nodiscard]] std::string key_name(const Key& key);

/// "6/8", "2+3/8", "C" or "C|".
[[nodiscard]] std::optional<Metre> parse_metre(std::string_view text);

}  // namespace musicblast::corpora
