// Decodes a take under each likely metre and tempo, and as each piece of the library that it may be, and keeps the
// best.
#pragma once

#include "indexer/transcribe/rhythm/quantise.hpp"
#include "indexer/transcribe/tune/tune_decoder.hpp"

namespace musicblast::indexer {

struct ReadTune {
  TuneReading reading;
  corpora::Metre metre;  ///< as it is to be written
  TuneGrid grid;
  std::optional<KnownTune> known;
};

/// Some of a piece's notes, with the weights for a voice or for an instrument. They must outlive the take.
[[nodiscard]] Take take_of(const corpora::Piece& piece, std::span<const corpora::Note> notes);

/// A metre among the options must have a TuneGrid.
[[nodiscard]] ReadTune read_tune(const Take& take, const RhythmOptions& options, const Repertoire& repertoire);

}  // namespace musicblast::indexer
