// What the three decoders have in common: libsndfile for most formats, libmpg123 for MP3, and `ffmpeg` for the rest.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "corpora/audio/byte_range.hpp"

namespace musicblast::corpora {

/// The rate and the channels can change from block to block, where recordings were joined.
struct SoundBlock {
  static constexpr std::size_t most_samples = 16384;

  std::vector<float> interleaved;
  int channels = 1;
  int rate_hz = 0;
};

class SoundDecoder {
 public:
  /// What the file says of itself. The texts are UTF-8.
  struct Header {
    std::string title;
    std::string artist;
    std::optional<double> duration_s;
  };

  SoundDecoder() = default;
  SoundDecoder(const SoundDecoder&) = delete;
  SoundDecoder& operator=(const SoundDecoder&) = delete;
  virtual ~SoundDecoder() = default;

  /// Returns false at the end, and must not be called after that. Throws InputError if the decoder was interrupted.
  [[nodiscard]] virtual bool read(SoundBlock& block) = 0;

  Header header;
  bool damaged = false;  ///< some of the sound was lost; final once read() has returned false
};

/// Each takes a file that outlives the result. The first two return null if they do not know the content.
[[nodiscard]] std::unique_ptr<SoundDecoder> open_mp3(ByteRange file);
[[nodiscard]] std::unique_ptr<SoundDecoder> open_with_sndfile(ByteRange file);
/// Throws InputError if `ffmpeg` is not installed, or finds no sound.
[[nodiscard]] std::unique_ptr<SoundDecoder> open_with_ffmpeg(ByteRange file, int rate_hz);

}  // namespace musicblast::corpora
