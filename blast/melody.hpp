// What the engine searches: a line of notes in two bytes each, and the one-byte steps between them.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace musicblast::blast {

/// One note of a melody. Databases hold these bytes as they are.
struct Tone {
  static constexpr int codes_per_octave = 24;  ///< puts 2:1, 3:1 and 3:2 within 0.2% of a code
  static constexpr int usual_span = 120;

  std::uint8_t pitch_and_phrase = 0;
  std::uint8_t span = usual_span;  ///< log time to the next onset, against the melody's median

  [[nodiscard]] int pitch() const { return pitch_and_phrase & 0x7F; }
  [[nodiscard]] bool starts_phrase() const { return pitch_and_phrase >= 0x80; }
  [[nodiscard]] float log2_length() const { return static_cast<float>(span - usual_span) / codes_per_octave; }
  /// In median notes.
  [[nodiscard]] float length() const { return lengths[span]; }
  bool operator==(const Tone&) const = default;

 private:
  static const std::array<float, 256> lengths;
};

using Melody = std::vector<Tone>;
using MelodyView = std::span<const Tone>;

/// `length` is the time to the next onset, in median notes.
[[nodiscard]] Tone make_tone(int pitch, double length, bool starts_phrase = false);

/// Each run of one pitch as a single note.
[[nodiscard]] Melody without_repeats(MelodyView melody);

/// The move from one note to the next, free of key and tempo. The low four bits are the class of the interval; the high
/// four that of the note's length over the length of the note before.
using Step = std::uint8_t;

inline constexpr int step_classes = 16;
inline constexpr int unison_class = 7;  ///< classes 0 to 14 are the intervals from a fifth down to a fifth up
inline constexpr int leap_class = 15;   ///< anything wider
inline constexpr int even_class = 7;    ///< classes 0 to 14 are the ratios below
inline constexpr int no_ratio_class = 15;
inline constexpr std::array<float, 15> class_log2_ratios = {-3,    -2.585F, -2, -1.585F, -1, -0.585F, -0.35F, 0,
                                                            0.35F, 0.585F,  1,  1.585F,  2,  2.585F,  3};

[[nodiscard]] constexpr int interval_class(int semitones) {
  return semitones < -unison_class || semitones > unison_class ? leap_class : semitones + unison_class;
}
[[nodiscard]] int ratio_class(float log2_ratio);
[[nodiscard]] constexpr int interval_of(Step step) { return step & 0x0F; }
[[nodiscard]] constexpr int ratio_of(Step step) { return step >> 4; }

/// The class of the interval across two steps in a row.
[[nodiscard]] constexpr int interval_across(Step first, Step second) {
  if (interval_of(first) == leap_class || interval_of(second) == leap_class) return leap_class;
  return interval_class(interval_of(first) + interval_of(second) - 2 * unison_class);
}

/// Replaces `steps` with the melody's, of which there is one fewer than notes.
void steps_of(MelodyView melody, std::vector<Step>& steps);

}  // namespace musicblast::blast
