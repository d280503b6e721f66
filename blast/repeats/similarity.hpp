// How alike two events of one piece are, as log-odds against the piece's own habits: what it does all the time, such as
// a running accompaniment, counts for little.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace musicblast::blast::repeats {

/// A note of a line, or the notes that start together. Several lines may follow one another in one array.
struct Event {
  int pitch = 0;            ///< the highest
  std::uint16_t chord = 1;  ///< bit n is set if a note lies n semitones below that, in any octave
  double onset = 0;         ///< in any unit
  bool starts_line = false;
};

enum class Likeness : std::uint8_t {
  melody,  ///< intervals, rhythm and chords together
  pitch,
  interval,
  contour,
  rhythm,
  chords,
};

class Similarity {
 public:
  Similarity(std::span<const Event> events, Likeness likeness);

  [[nodiscard]] std::size_t size() const { return steps_.size(); }

  /// In nats, for the steps that lead to two events. No alignment can afford to pass the start of a line.
  [[nodiscard]] float operator()(std::size_t a, std::size_t b) const;

  /// Whether two steps can open a repeat. Their ratios do not count, as those reach back to before it.
  [[nodiscard]] bool may_open(std::size_t a, std::size_t b) const;

  /// The same for events that are much alike. Words of these are the seeds.
  [[nodiscard]] std::uint32_t letter(std::size_t event) const;
  [[nodiscard]] std::size_t word_length() const;

  /// Whether a match of events also matches the event before, from which the step is taken.
  [[nodiscard]] bool compares_steps() const { return likeness_ != Likeness::pitch; }

 private:
  struct Features {
    int move = 0;     ///< the pitch, interval or direction
    float ratio = 0;  ///< log2 of the time since the last event over the time before that
    std::uint16_t chord = 0;
    bool starts_line = false;
    float same_move = 0;
    float near_move = 0;
    float same_ratio = 0;
    float same_chord = 0;
  };

  void weigh();

  Likeness likeness_;
  bool by_move_;
  bool by_ratio_;
  bool by_chord_;
  std::vector<Features> steps_;
};

/// Steps of a scale, up or down: a major and a minor third are both 2.
[[nodiscard]] int scale_steps(int semitones);

/// Neighbouring classes of log2 ratios meet between the simple proportions, so that played rhythms keep theirs.
[[nodiscard]] int proportion_class(float log2_ratio);

}  // namespace musicblast::blast::repeats
