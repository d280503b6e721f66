// MP3 through libmpg123 itself. libsndfile uses the same library, but stops at its first estimate of the length, which
// is too short for joined files and for a variable rate without a length header.
#include <mpg123.h>

#include <array>
#include <cstring>

#include "corpora/audio/container.hpp"
#include "corpora/audio/decoder.hpp"
#include "corpora/lazy_library.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_delete);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_getformat);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_getstate);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_id3);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_length);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_new);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_open_fd);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_param);
MUSICBLAST_LAZY(MUSICBLAST_LIBMPG123, mpg123_read);

/// Whether an MPEG audio frame follows any ID3v2 tags and padding. FLAC and AAC can have such tags too.
bool starts_with_mpeg_frame(ByteRange file) {
  constexpr std::int64_t most_padding = 1 << 16;
  constexpr std::size_t wav_codec_at = 20;
  std::string start = file.text(past_id3_tags(file), most_padding);
  if (start.starts_with("RIFF")) return start.find(std::string_view("\x55\0", 2), wav_codec_at) == wav_codec_at;
  start.erase(0, start.find_first_not_of('\0'));
  return start.size() > 1 && start[0] == '\xFF' && (start[1] & 0xE0) == 0xE0 && (start[1] & 0x06) != 0;
}

class Mp3Decoder final : public SoundDecoder {
 public:
  /// Returns whether there is any sound.
  bool start(ByteRange file) {
    mpg123_handle* handle = handle_.get();
    mpg123_param(handle, MPG123_ADD_FLAGS, MPG123_QUIET | MPG123_FORCE_FLOAT, 0);
    mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0);  // a cover image may stand between two joined files
    if (mpg123_open_fd(handle, file.descriptor) != MPG123_OK || !read_format()) return false;
    read_tags();
    long delay = -1;  // known only from the header that also states the length
    mpg123_getstate(handle, MPG123_ENC_DELAY, &delay, nullptr);
    if (delay >= 0) header.duration_s = static_cast<double>(mpg123_length(handle)) / static_cast<double>(rate_hz_);
    return true;
  }

  bool read(SoundBlock& block) override {
    std::size_t bytes = 0;
    block.interleaved.resize(SoundBlock::most_samples);
    while (bytes == 0) {
      if (status_ == MPG123_NEW_FORMAT) status_ = read_format() ? MPG123_OK : MPG123_ERR;
      if (status_ != MPG123_OK) {
        damaged = status_ != MPG123_DONE || header.duration_s.value_or(0) > decoded_s_ + 1;
        return false;
      }
      status_ = mpg123_read(handle_.get(), block.interleaved.data(), sizeof(float) * SoundBlock::most_samples, &bytes);
    }
    block.interleaved.resize(bytes / sizeof(float));
    block.channels = channels_;
    block.rate_hz = static_cast<int>(rate_hz_);
    decoded_s_ += static_cast<double>(block.interleaved.size()) / block.channels / block.rate_hz;
    return true;
  }

 private:
  bool read_format() {
    int encoding = 0;
    return mpg123_getformat(handle_.get(), &rate_hz_, &channels_, &encoding) == MPG123_OK &&
           encoding == MPG123_ENC_FLOAT_32;
  }

  /// Version 2 of the tags comes as UTF-8. Version 1 has fields of a fixed size, in the writer's own code page.
  void read_tags() {
    mpg123_id3v1* old = nullptr;
    mpg123_id3v2* tags = nullptr;
    if (mpg123_id3(handle_.get(), &old, &tags) != MPG123_OK) return;
    const auto field = [](const auto& bytes) { return trimmed(std::string_view(bytes, strnlen(bytes, sizeof bytes))); };
    if (old != nullptr) {
      const auto texts = decode_together(std::array{field(old->title), field(old->artist), field(old->album)});
      header = {texts[0], texts[1]};
    }
    const auto take = [](const mpg123_string* text, std::string& into) {
      if (text != nullptr && text->fill > 1) into = decode_text(text->p);
    };
    if (tags != nullptr) take(tags->title, header.title), take(tags->artist, header.artist);
  }

  Owned<mpg123_handle, mpg123_delete> handle_{mpg123_new(nullptr, nullptr)};
  int status_ = MPG123_OK;  ///< of the last read, whose samples come before the change or the end that it reports
  long rate_hz_ = 0;
  int channels_ = 0;
  double decoded_s_ = 0;
};

}  // namespace

std::unique_ptr<SoundDecoder> open_mp3(ByteRange file) {
  if (!starts_with_mpeg_frame(file)) return nullptr;
  auto decoder = std::make_unique<Mp3Decoder>();
  return decoder->start(file) ? std::move(decoder) : nullptr;
}

}  // namespace musicblast::corpora
