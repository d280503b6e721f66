// How alike two events of one piece are, as log-odds against the piece's own background. What the piece does all the
// time, such as a running accompaniment, counts for little.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "blast/seed/words.hpp"

namespace musicblast::blast::repeats {

enum class Likeness : std::uint8_t {
  melody,  ///< intervals, rhythm and chords together
  pitch,
  interval,
  contour,
  rhythm,
  chords,
};

/// How faithful a true repeat is.
struct Fidelity {
  // How often each thing holds between an event and its repeat.
  float same_move;
  float near_move;  ///< another step of the scale, or a tonal answer
  float same_ratio;
  float same_chord;
  float ratio_tolerance;  ///< in log2
  float gap_cost;         ///< in nats
  float x_drop;           ///< enough to pass a left-out note, which also spoils three ratios
  float least_cover;      ///< of a segment, by an alignment that carries it to another place
  float least_identity;   ///< with the prototype, for that place to count
};

/// Round guesses, the same for every piece.
inline constexpr Fidelity as_written = {0.78F, 0.17F, 0.93F, 0.8F, 0.45F, 5, 16, 0.8F, 0.4F};
/// Set so that takes of (n)ASAP's piano pieces give the repeats that their scores give.
inline constexpr Fidelity as_played = {0.75F, 0.12F, 0.8F, 0.6F, 0.55F, 2.5F, 24, 0.7F, 0.35F};

class Similarity {
 public:
  Similarity(std::span<const Slice> events, Likeness likeness, const Fidelity& fidelity = as_written);

  [[nodiscard]] const Fidelity& fidelity() const { return fidelity_; }
  [[nodiscard]] std::size_t size() const { return steps_.size(); }

  /// In nats, for the steps that lead to two events. No alignment can afford to pass the start of a line.
  [[nodiscard]] float operator()(std::size_t a, std::size_t b) const;

  /// Whether two steps can open a repeat. Their ratios do not count, as those reach back to before it.
  [[nodiscard]] bool may_open(std::size_t a, std::size_t b) const;

  [[nodiscard]] bool starts_line(std::size_t event) const { return steps_[event].starts_line; }

  /// The seeds: for each event, the word of the steps after it.
  [[nodiscard]] std::span<const Word> words() const { return words_; }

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
  Fidelity fidelity_;
  float other_move_;  ///< what each facet scores where it differs
  float other_ratio_;
  float other_chord_;
  bool by_move_;
  bool by_ratio_;
  bool by_chord_;
  std::vector<Features> steps_;
  std::vector<Word> words_;
};

}  // namespace musicblast::blast::repeats
