// The transcriber: a performance or a recording's notes to a score. Each stage adds to the one model of a piece, and
// skips what the input states already. docs/transcribing.md describes the stages.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "indexer/voices/voices.hpp"

namespace musicblast::indexer {

struct TranscribeOptions {
  /// Notes or pedal strokes of the performance that only beat time. They are left out of the score.
  struct Click {
    std::optional<int> part;  ///< from 0
    std::optional<int> pitch;
    bool pedal = false;
  };

  RhythmOptions rhythm;
  Click click;
  std::optional<corpora::Key> key;
  std::optional<VoiceOptions> voices;  ///< by default, two voices with chords on each staff
};

struct Transcription {
  corpora::Piece piece;                 ///< notated; each note keeps its performed time
  std::vector<corpora::Note> absorbed;  ///< played notes for which an ornament's sign stands
  std::vector<BarReason> reasons;       ///< one for each bar
  std::vector<Beat> beats;
};

/// Time and memory are linear in the notes. Throws InputError or UsageError. Thread-safe.
[[nodiscard]] Transcription transcribe(corpora::Piece performance, const TranscribeOptions& options = {},
                                       const Repertoire& repertoire = Repertoire::built_in());

/// A label track for Audacity or Sonic Visualiser: start, end and "bar.beat", between tabs.
[[nodiscard]] std::string beat_labels(std::span<const Beat> beats);

}  // namespace musicblast::indexer
