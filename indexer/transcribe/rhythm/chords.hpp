// A performance as chords, the notes struck together: Kilian's clicknotes. With them come the small tools from which
// the networks' inputs are made.
#pragma once

#include <span>
#include <vector>

#include "blast/seed/words.hpp"
#include "corpora/piece.hpp"

namespace musicblast::indexer {

struct Chord {
  std::size_t first = 0;  ///< its range among the notes
  std::size_t end = 0;
  std::size_t lowest = 0;
  std::size_t highest = 0;
  int bass_pitch = 0;
  int top_pitch = 0;
  double time_s = 0;  ///< the mean of its onsets

  [[nodiscard]] std::size_t size() const { return end - first; }
};

/// `notes` are in onset order.
[[nodiscard]] std::vector<Chord> chords_of(std::span<const corpora::Note> notes);

/// For each chord, the word of so many intervals that the top line takes from there.
[[nodiscard]] std::vector<blast::Word> top_line_words(std::span<const Chord> chords, std::size_t intervals);

/// A number for each chord or note.
class Series {
 public:
  template <class Value>
  Series(std::size_t size, Value value_at) : sums_(size + 1) {
    values_.reserve(size);
    for (std::size_t i = 0; i < size; ++i)
      sums_[i + 1] = sums_[i] + values_.emplace_back(static_cast<double>(value_at(i)));
  }

  [[nodiscard]] double operator[](std::size_t index) const { return values_[index]; }
  /// The value `by` places on, or the one at that end.
  [[nodiscard]] double shifted(std::size_t index, int by) const;
  /// Over the places from `index - before` to `index + after` that there are.
  [[nodiscard]] double mean(std::size_t index, int before, int after) const;
  [[nodiscard]] double mean() const { return sums_.back() / static_cast<double>(values_.size()); }
  [[nodiscard]] double above_mean(std::size_t index, int reach) const {
    return values_[index] - mean(index, reach, reach);
  }
  [[nodiscard]] double median() const;

 private:
  std::vector<double> values_;
  std::vector<double> sums_;
};

/// A length of time on the networks' logarithmic scale.
[[nodiscard]] double log_s(double seconds);

/// log_s() of the time from each chord to the one before (`by` is -1) or after (1).
[[nodiscard]] Series gaps_of(std::span<const Chord> chords, int by);

class PedalEdges {
 public:
  explicit PedalEdges(std::span<const corpora::Pedal> pedals);

  [[nodiscard]] bool held(double time_s) const;
  [[nodiscard]] bool lifted_near(double time_s) const;
  [[nodiscard]] bool pressed_after(double time_s) const;

 private:
  std::vector<double> downs_s_;
  std::vector<double> ups_s_;
};

/// Appends a row to a network's input.
class InputRow {
 public:
  explicit InputRow(std::vector<float>& inputs) : inputs_(inputs) {}

  template <class... Values>
  void add(Values... values) {
    (inputs_.push_back(static_cast<float>(values)), ...);
  }
  /// One number spread over `count` overlapping triangles.
  void add_bumps(double value, double low, double high, int count);
  void add_pedal(const PedalEdges& pedal, double time_s) {
    add(pedal.held(time_s), pedal.lifted_near(time_s), pedal.pressed_after(time_s));
  }

 private:
  std::vector<float>& inputs_;
};

/// How many of the sorted `values` lie below `limit`.
[[nodiscard]] std::size_t count_below(std::span<const double> values, double limit);

}  // namespace musicblast::indexer
