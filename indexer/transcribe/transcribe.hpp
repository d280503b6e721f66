// The transcriber: a performance or a recording's notes to a score. Each stage adds to the one model of a piece, and
// skips what the input states already. docs/transcribing.md describes the stages.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "corpora/formats.hpp"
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
  bool repeat_signs = true;            ///< where a part of a tune is played twice
  std::optional<VoiceOptions> voices;  ///< by default, two voices with chords on each staff
};

struct Transcription {
  corpora::Piece piece;                 ///< notated; each note keeps its performed time
  std::vector<corpora::Note> absorbed;  ///< played notes for which an ornament's sign stands
  std::vector<BarReason> reasons;       ///< one for each bar
  std::vector<Beat> beats;
  std::vector<MetreReading> readings;  ///< the likeliest few ways to bar it, of which the options chose one
  bool close = false;                  ///< their bar lines differ, and no one of them is sure
  bool as_tune = false;      ///< a single line, read with the built-in library of tunes instead of the piano's
  std::size_t varied = 0;    ///< notes of second passes that differ from the first, and are lost under repeat signs
  std::size_t left_out = 0;  ///< notes of a recording that were heard beside its tune
};

/// Time and memory are linear in the notes. Throws InputError or UsageError. Thread-safe.
[[nodiscard]] Transcription transcribe(corpora::Piece performance, const TranscribeOptions& options = {},
                                       const Repertoire& repertoire = Repertoire::built_in());

/// The score as a file, with its repeat signs if the format has those.
[[nodiscard]] std::string write_score(const Transcription& transcription, const corpora::Format& format);

/// A label track for Audacity or Sonic Visualiser: start, end and "bar.beat", between tabs.
[[nodiscard]] std::string beat_labels(std::span<const Beat> beats);

}  // namespace musicblast::indexer
