// Finds a hummed or played tune among a library's pieces, by the two aligners of `search`.
#pragma once

#include <span>
#include <vector>

#include "indexer/patterns/repertoire.hpp"
#include "indexer/transcribe/tune/key_drift.hpp"
#include "indexer/transcribe/tune/tune_grid.hpp"

namespace musicblast::indexer {

/// A piece that the heard notes may be of. Whether they are is for the decoder to say.
struct KnownTune {
  struct Note {
    Pulses pulse = 0;  ///< in its bar
    Pulses ioi = 0;    ///< to the next note; the first follows the last
    int pitch = 0;     ///< in the key of the playing
  };

  corpora::Pattern pattern;
  corpora::Metre written;
  TuneGrid grid;
  int transposition = 0;  ///< from the piece to the playing
  std::vector<Note> notes;
  std::vector<int> links;         ///< for each heard note, the piece's note that the aligner gave it, or -1
  std::vector<TunedPitch> tuned;  ///< the heard notes, with their drift against this piece taken out
  float pulse_s = 0;
};

/// The likeliest few, the best first.
[[nodiscard]] std::vector<KnownTune> find_known_tunes(std::span<const corpora::Note> heard,
                                                      const Repertoire& repertoire);

}  // namespace musicblast::indexer
