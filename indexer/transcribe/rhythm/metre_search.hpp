// Runs the decoder under each likely metre and tempo, and keeps the best. McLeod found that metres which share a beam
// crowd each other out, so each has a search of its own, first on excerpts.
#pragma once

#include <optional>
#include <vector>

#include "indexer/transcribe/rhythm/decoder.hpp"

namespace musicblast::indexer {

struct MetreSearch {
  std::vector<BarShape> shapes;  ///< at least one
  GridLimits limits;
  std::optional<double> beat_s;  ///< if known
  float tempo_trust = 1;
  bool quick = false;  ///< narrow beams, no change of metre and no second reading
};

/// A decoding, and what is needed to read again under the same metre and tempo.
class MetricalReading {
 public:
  MetricalReading(const DecoderInput& input, const MetreSearch& search, const DecoderWeights& weights);

  /// Makes the next reading one of this shape, which must have been among those searched, at this tempo.
  void change_to(BarShape shape, double beat_s);

  /// Decodes once more, as after the guides have changed. With `may_change_metre`, other shapes may take over.
  void read_again(const DecoderInput& input, bool may_change_metre);

  [[nodiscard]] const std::vector<Placed>& chords() const { return decoding_.chords; }
  [[nodiscard]] BarShape shape_at(std::size_t chord) const { return used_[decoding_.chords[chord].grammar]->shape(); }

 private:
  DecoderWeights weights_;
  std::vector<Grammar> grammars_;
  std::vector<const Grammar*> used_;  ///< the chosen one first
  Search search_;
  Decoding decoding_;
};

/// Guides under which a passage that recurs is written as most of its occurrences were in `reading`.
void suggest_recurrences(std::span<const Chord> chords, std::span<const Placed> reading, float bonus,
                         std::span<Guide> guides);

}  // namespace musicblast::indexer
