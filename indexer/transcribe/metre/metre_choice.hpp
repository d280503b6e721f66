// Chooses the time signature, the level of the beat and the bar lines over a grid of pulses, and says what else they
// might be. Each metre gets its best path through the network's evidence, which may slip where the first reading lost
// count. A log-linear model then ranks the paths, and the same paths shifted by some beats.
#pragma once

#include <functional>

#include "indexer/transcribe/metre/pulse_evidence.hpp"
#include "indexer/transcribe/rhythm/grammar.hpp"

namespace musicblast::indexer {

/// What speaks for a choice. The first three are means over the piece.
enum class MetreTerm : std::uint8_t {
  strength,       ///< the network's log-probability of each pulse's level,
  beat,           ///< of the number of pulses to a beat,
  signature,      ///< and of the time signature
  same_beat,      ///< 1 if the first reading has that beat,
  same_triplets,  ///< if both or neither write the pulses as triplets,
  same_bars,      ///< the F-measure of its bar lines against the first reading's,
  opening,        ///< 1 if the first note is on a downbeat,
  ending,         ///< if the last is,
  four_beats,     ///< and for a bar of four, which unlike one of two can be half a bar out
};
inline constexpr std::size_t metre_term_count = 9;
using MetreTerms = std::array<float, metre_term_count>;

/// Set with scripts/fit/fit_metres.cpp. That does not judge note values, so `same_triplets` is set by hand on its
/// pieces.
inline constexpr MetreTerms metre_weights = {3.3F, 1.05F, 0.34F, 0.26F, 0.8F, 0.75F, 0.3F, 0.3F, 0.4F};

struct MetreChoice {
  corpora::Metre metre;
  int beat_pulses = 1;
  int bar_pulses = 1;
  std::vector<std::uint8_t> phases;  ///< for each pulse, its place in its bar
  MetreTerms terms{};
  double probability = 0;

  /// Whether so many bars are too long or too short that the piece may well change its metre.
  [[nodiscard]] bool slips_often() const;
};

/// What the first reading says, in pulses of the grid.
struct FirstReading {
  int beat_pulses = 1;
  std::size_t first_beat = 0;
  double pulse_s = 0;
  bool triplets = false;  ///< it has the pulses as triplets in simple time
  bool opens_on_pulse = true;
  std::vector<std::size_t> downbeats;
};

/// Which metres, with how many pulses to a beat, the user's options allow.
using MetreFilter = std::function<bool(corpora::Metre, int beat_pulses)>;

/// The likeliest first; none if the filter allows none. Time is linear in the pulses.
[[nodiscard]] std::vector<MetreChoice> choose_metre(std::vector<PulseEvidence> evidence, const FirstReading& first,
                                                    const MetreFilter& allows);

}  // namespace musicblast::indexer
