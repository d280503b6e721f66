// The pitch that a written note should have, in any equal division of the octave or in a Scala scale.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::query {

class Tuning {
 public:
  /// Equal steps, from 5 to 1200 to the octave.
  explicit Tuning(int divisions);
  Tuning() : Tuning(12) {}

  /// `cents` are the degrees above the root, which is C; the last is the period. Throws InputError unless they rise.
  Tuning(std::string name, std::vector<double> cents);

  /// Throws InputError with the line.
  [[nodiscard]] static Tuning from_scala(std::string_view bytes);

  /// As a fractional MIDI note number, with A4 at 69. The note's spelling counts: its degree is reached by the scale's
  /// best fifths, so that in 19 tones C sharp lies below D flat.
  [[nodiscard]] double target(const corpora::Note& note) const;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::vector<double>& cents() const { return cents_; }

 private:
  [[nodiscard]] double cents_of(int fifths, int octaves) const;

  std::string name_;
  std::vector<double> cents_;
};

}  // namespace musicblast::query
