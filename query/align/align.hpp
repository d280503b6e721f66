// A performance against its score: which note is which, and what the player did with time, loudness and pitch.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "indexer/transcribe/tempo/tempo_curve.hpp"
#include "query/align/matching.hpp"
#include "query/align/tuning.hpp"

namespace musicblast::query {

struct AlignOptions {
  MatchOptions matching;
  Tuning tuning;
  double a4_hz = 440;
};

/// How a matched or wrong note was played.
struct Expression {
  double timing_s = 0;                ///< later than the tempo curve has it, in the light of the notes around it
  double articulation = 0;            ///< its length over the written one at the tempo there; 0 for a grace note
  double spread_s = 0;                ///< from the first note of its chord to the last
  std::optional<double> cents;        ///< above its target; only in a heard line
  std::optional<double> drift_cents;  ///< how much of that the notes around it share
};

/// A stretch that was played without a jump.
struct Pass {
  std::vector<indexer::TimedPlace> places;  ///< when each written chord was played; rising
  std::vector<indexer::TempoSegment> curve;
  std::size_t first_link = 0;
  std::size_t end_link = 0;
};

struct Alignment {
  corpora::Piece score;  ///< as given, with positions, bars and ids made up where it had none
  corpora::Piece performance;
  Matching matching;
  std::vector<std::optional<Expression>> expressions;  ///< for each link
  std::vector<Pass> passes;
  Tuning tuning;
  double a4_hz = 440;
  bool has_intonation = false;

  [[nodiscard]] std::size_t count(Verdict verdict) const;
};

/// Throws InputError if the performance is not of this score. Time and memory are linear in the length.
[[nodiscard]] Alignment align(corpora::Piece score, corpora::Piece performance, const AlignOptions& options = {});

/// The same, for notes that are matched already.
[[nodiscard]] Alignment analyse(corpora::Piece score, corpora::Piece performance, Matching matching,
                                const AlignOptions& options);

/// The figures by which performances are set side by side. Each is a median unless it says otherwise.
struct Summary {
  double qpm = 0;              ///< over all passes
  double tempo_deviation = 0;  ///< of log tempo from bar to bar, as a standard deviation
  double timing_s = 0;         ///< of the size of Expression::timing_s
  double articulation = 0;
  double spread_s = 0;  ///< over the chords
  double velocity = 0;
  double velocity_range = 0;  ///< between the tenth and the ninetieth percentile
  double cents = 0;           ///< of the size of the error that is left beside the drift
  double first_drift_cents = 0;
  double last_drift_cents = 0;
};

[[nodiscard]] Summary summarise(const Alignment& alignment);

/// When the bar lines within a pass were played, with the pass's own ends.
[[nodiscard]] std::vector<indexer::TimedPlace> bar_lines(const corpora::Piece& score, const Pass& pass);

/// The bar that holds a position in an Alignment's score.
[[nodiscard]] const corpora::Bar& bar_of(const corpora::Piece& score, double quarters);

[[nodiscard]] std::string_view name_of(Verdict verdict);

}  // namespace musicblast::query
