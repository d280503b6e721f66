// Streams any recording as one channel at the caller's rate, to the real end of its sound. Libraries decode WAV, AIFF,
// FLAC, Ogg, Opus and MP3, and `ffmpeg`, where it is installed, the rest (M4A, WebM). The content decides, never the
// name.
#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"

namespace musicblast::corpora {

/// Memory does not grow with the recording's length. Both the constructor and next() throw InputError.
class AudioReader {
 public:
  /// A recording longer than `longest_s` is refused: at once if its header says so, or else on getting that far.
  AudioReader(const std::filesystem::path& path, int rate_hz, double longest_s = limits::recording_s);
  ~AudioReader();

  /// The next samples, all finite, valid until the next call. Empty at the end.
  [[nodiscard]] std::span<const float> next();

  /// From the file's tags, in UTF-8; empty if there are none.
  [[nodiscard]] std::string title() const;
  [[nodiscard]] std::string artist() const;

  /// The length that the header states; 0 if it states none. The sound may go on for longer.
  [[nodiscard]] double stated_s() const;
  /// How much has been read so far.
  [[nodiscard]] double duration_s() const;
  [[nodiscard]] Warnings warnings() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Sound that is in memory, at another rate.
[[nodiscard]] std::vector<float> resampled(std::span<const float> samples, int from_hz, int to_hz);

}  // namespace musicblast::corpora
