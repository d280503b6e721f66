// Between the decoder's readings and the choice of metre: a first reading gives the grid, and the chosen metre guides a
// second one.
#pragma once

#include <string_view>

#include "indexer/transcribe/metre/metre_choice.hpp"
#include "indexer/transcribe/rhythm/decoder.hpp"

namespace musicblast::indexer {

/// One way to bar a performance, as it is offered to the user.
struct MetreReading {
  corpora::Metre metre;
  double beats_per_minute = 0;
  double probability = 0;
  /// To the likeliest reading: "first", "doubled", "halved", "shifted", "in three", "regrouped" or "renotated".
  std::string_view relation;
  std::vector<double> beats_s;
  std::vector<double> downbeats_s;
  MetreTerms terms{};
};

class Regrouping {
 public:
  /// `placed` is a reading of the chords in one `shape`. The notes and the pedals must outlive this.
  Regrouping(const corpora::Piece& piece, std::span<const Chord> chords, std::span<const Placed> placed,
             BarShape shape);

  [[nodiscard]] const PulseGrid& grid() const { return grid_; }
  [[nodiscard]] const FirstReading& first() const { return first_; }

  /// Guides under which the decoder writes the chords in that metre.
  [[nodiscard]] std::vector<Guide> guides(const MetreChoice& choice) const;

  [[nodiscard]] std::vector<MetreReading> readings(std::span<const MetreChoice> choices) const;

 private:
  [[nodiscard]] double seconds_at(double place) const;

  std::span<const Chord> chords_;
  std::vector<double> places_;  ///< of the chords
  PulseGrid grid_;
  FirstReading first_;
};

/// Whether the likeliest reading's bar lines may well be wrong: readings with others are nearly as likely, or the
/// decoder found others.
[[nodiscard]] bool is_close(std::span<const MetreReading> readings);

}  // namespace musicblast::indexer
