// `ffmpeg` as a child process, for the containers that libsndfile does not know.
#pragma once

#include <sys/types.h>

#include <string>

#include "corpora/audio/descriptor.hpp"

namespace musicblast::corpora {

/// Decodes one open file to a pipe. No shell is involved, and the child may use neither the network nor a playlist
/// format, so it reads nothing else.
class Ffmpeg {
 public:
  /// Throws InputError if `ffmpeg` is not installed.
  Ffmpeg(const Descriptor& input, int rate_hz);
  Ffmpeg(const Ffmpeg&) = delete;
  Ffmpeg& operator=(const Ffmpeg&) = delete;
  ~Ffmpeg();

  /// A stereo WAV stream, with the input's tags.
  [[nodiscard]] int output() const { return output_.get(); }

  /// Waits for the child, and says whether it decoded the whole file.
  [[nodiscard]] bool finish();

 private:
  Descriptor output_;
  pid_t child_ = 0;
};

}  // namespace musicblast::corpora
