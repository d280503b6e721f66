// From the heard notes of one line to the notes that were meant: a beam search that settles pitch, note value and place
// in the bar together, so that the library can speak on all three.
//
// The decoder of rhythm/ takes its notes as certain and asks a piano network about accents, and neither holds here.
// This one shares its grammar, which is the prior where no pattern matches. A heard note may be left out only if it is
// short or carries on the pitch before, and its pitch may move only as far as the intonation leaves it in doubt. So the
// library settles doubts, and never overrules a clear note.
#pragma once

#include "indexer/transcribe/rhythm/grammar.hpp"
#include "indexer/transcribe/tune/figure_index.hpp"
#include "indexer/transcribe/tune/known_tune.hpp"
#include "indexer/transcribe/tune/tune_weights.hpp"

namespace musicblast::indexer {

struct Take {
  std::span<const corpora::Note> notes;  ///< at least one
  bool heard = false;                    ///< from a recording; otherwise every pitch is certain
  float spread = 0;                      ///< of the intonation
  float typical_s = 0;                   ///< from one note to the next
  TuneWeights weights;
};

/// One way to read a take.
struct TuneTrial {
  std::size_t metre = 0;  ///< among `tune_metres`
  const Grammar* grammar = nullptr;
  float pulse_s = 0;
  bool tempo_given = false;
  std::span<const TunedPitch> pitches;
  const KnownTune* known = nullptr;
  bool tempo_found = false;           ///< by an earlier trial
  std::optional<Pulses> first_pulse;  ///< where in the bar the first note stands, if that is given
};

struct TuneNote {
  std::uint32_t heard = 0;  ///< the heard note that it stands for
  std::uint32_t first = 0;  ///< the first of those that lead into it, or itself
  int pitch = 0;
  Pulses ioi = 0;  ///< from the note before
  TuneContext context;
  float misfit = 0;  ///< how far its onset is from the tempo's, in standard deviations
  float pulse_s = 0;
  bool as_known = false;  ///< the known tune has it
};

struct TuneReading {
  double score = 0;
  std::vector<TuneNote> notes;
};

struct Polls {
  FigurePoll iois;
  FigurePoll intervals;
  FigurePoll places;
};

/// Time is linear in the notes.
[[nodiscard]] TuneReading decode_tune(const Take& take, const TuneTrial& trial, Polls& polls, std::size_t beam);

}  // namespace musicblast::indexer
