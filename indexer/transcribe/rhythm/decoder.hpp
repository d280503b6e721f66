// The one decoder of tempo, metre and note values: a beam search over places in the bar, chord by chord. Each
// hypothesis follows its own continuous tempo with a Kalman filter (Takeda's tempo model and McLeod's beat tracking in
// one), and pays for timing, for the prior over its IOIs, and for disagreeing with the accents.
#pragma once

#include <span>
#include <vector>

#include "indexer/transcribe/rhythm/vocabulary.hpp"

namespace musicblast::indexer {

/// Set with scripts/fit/fit_decoder.cpp on the pieces of piano/train that the network did not see.
struct DecoderWeights {
  float timing = 1.2F;
  float relative_noise = 0.09F;  ///< of an IOI's length, for a player of usual accuracy
  float onset_noise_s = 0.018F;
  float lingering = 1.3F;  ///< how much further an IOI may be too long than too short
  float drift = 0.055F;    ///< of the log tempo in a second
  float jump = 12.0F;      ///< the cost of a sudden new tempo
  float anchor = 1.6F;     ///< the pull of the piece's usual tempo
  float prior = 0.7F;
  float caution = 3.0F;   ///< towards the library's counts
  float recency = 0.15F;  ///< the share of the prior that goes to recent IOIs
  float ratio = 0.7F;
  float period = 0.15F;
  float kind = 0.45F;
  float accent = 0.35F;
  float tempo = 0.04F;
  float metre = 0.03F;
  float joined = 1.5F;
  float joined_bias = 0.5F;
  float recurrence = 1.4F;
  float periodicity = 0.8F;  ///< for each chord, in choosing among metres
  float metre_change = 45.0F;
  float usual_beat = 0.1F;  ///< for each chord, the pull towards a beat that can be felt
  float usual_beat_s = 0.65F;
  float duple_cost = 0.12F;  ///< for each chord, of 2/4 and 12/8, of three beats, and of compound time
  float triple_cost = 0.05F;
  float compound_cost = 0.04F;
};

/// The weights for a single line, or playing at one loudness. The network has heard little of that, and counts for
/// less.
[[nodiscard]] DecoderWeights for_plain_playing(DecoderWeights weights, bool with_library);

/// What is known or suspected about one chord. Bonuses are in nats.
struct Guide {
  Ticks ioi = -1;  ///< from the chord before
  Ticks tick = -1;
  float ioi_bonus = 0;
  float tick_bonus = 0;
};

struct DecoderInput {
  std::span<const Chord> chords;
  std::span<const Evidence> evidence;
  std::span<const Guide> guides;   ///< one for each chord
  std::span<const double> clicks;  ///< empty, or where a click puts each chord, in beats
  const Vocabulary* vocabulary = nullptr;
  float looseness = 1;  ///< the player's timing noise, as a multiple of the usual

  /// The same for `count` chords from `first` on.
  [[nodiscard]] DecoderInput excerpt(std::size_t first, std::size_t count) const;
};

struct Search {
  std::span<const Grammar* const> grammars;  ///< it starts in the first, and may change at a bar line
  double beat_s = 0.5;                       ///< the usual length of a beat
  float tempo_trust = 1;                     ///< above 1 if that was given
  std::size_t beam = 32;
};

struct Placed {
  Ticks ioi = 0;  ///< from the chord before; 0 if the two are written together
  Ticks tick = 0;
  std::uint8_t grammar = 0;
  float misfit = 0;  ///< how far the IOI's time is from the tempo's, in standard deviations
  float beat_s = 0;
};

struct Decoding {
  double score = 0;
  std::vector<Placed> chords;
};

/// Time is linear in the number of chords, of which there must be one. Thread-safe.
[[nodiscard]] Decoding decode(const DecoderInput& input, const Search& search, const DecoderWeights& weights);

}  // namespace musicblast::indexer
