// Finds where the sound really lies in a WAV, AIFF, FLAC or Ogg file. libsndfile believes a header's sizes and reads
// only the first of several joined recordings, so on its own it would stop early without saying so.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "corpora/audio/byte_range.hpp"

namespace musicblast::corpora {

/// One recording that libsndfile can read as a file of its own.
struct SoundStream {
  /// Bytes that are to be read in place of a header's wrong size.
  struct Patch {
    std::int64_t offset = 0;
    std::string bytes;
  };

  ByteRange bytes;
  std::vector<Patch> patches;
  bool cut_off = false;
};

/// The first recording in `file`. Whatever follows it may be another. A file of any other format is taken whole.
[[nodiscard]] SoundStream first_stream(ByteRange file);

/// Where the file goes on after any ID3v2 tags at its start.
[[nodiscard]] std::int64_t past_id3_tags(ByteRange file);

/// "audio/ogg", from the first few dozen bytes of a recording. "application/octet-stream" if the format has no type.
[[nodiscard]] std::string_view media_type_of_sound(std::string_view start);

}  // namespace musicblast::corpora
