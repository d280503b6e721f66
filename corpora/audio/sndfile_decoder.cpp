// WAV, AIFF, FLAC, Ogg and Opus through libsndfile, one joined recording after another.
#include "corpora/audio/container.hpp"
#include "corpora/audio/decoder.hpp"
#include "corpora/audio/sndfile.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

/// A stream as libsndfile sees it: a file of its own, with its header's sizes mended.
struct VirtualFile {
  SoundStream stream;
  sf_count_t position = 0;

  static VirtualFile& of(void* self) { return *static_cast<VirtualFile*>(self); }

  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    constexpr sf_count_t far = sf_count_t{1} << 60;
    VirtualFile& file = of(self);
    const sf_count_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? file.position : file.stream.bytes.size;
    return file.position = std::clamp<sf_count_t>(base + std::clamp(offset, -far, far), 0, far);
  }

  static sf_count_t read(void* bytes, sf_count_t count, void* self) {
    VirtualFile& file = of(self);
    const sf_count_t got = file.stream.bytes.read(file.position, bytes, count);
    for (const auto& [offset, mended] : file.stream.patches) {
      const sf_count_t end = std::min(offset + std::ssize(mended), file.position + got);
      for (sf_count_t at = std::max(offset, file.position); at < end; ++at)
        static_cast<char*>(bytes)[at - file.position] = mended[at - offset];
    }
    file.position += got;
    return got;
  }

  SNDFILE* open(SF_INFO& info) {
    static SF_VIRTUAL_IO access = {.get_filelen = [](void* self) -> sf_count_t { return of(self).stream.bytes.size; },
                                   .seek = seek,
                                   .read = read,
                                   .write = nullptr,
                                   .tell = [](void* self) { return of(self).position; }};
    info = {};
    return sf_open_virtual(&access, SFM_READ, &info, this);
  }
};

class SndfileDecoder final : public SoundDecoder {
 public:
  explicit SndfileDecoder(ByteRange file) : rest_(file) {}

  /// Returns whether libsndfile knows the content.
  bool start() {
    if (!open_next_stream()) return false;
    header = {tag(SF_STR_TITLE), tag(SF_STR_ARTIST)};
    if (length_is_stated()) header.duration_s = static_cast<double>(info_.frames) / info_.samplerate;
    return true;
  }

  bool read(SoundBlock& block) override {
    while (!sound_ || !read_stream(block)) {
      if (rest_.size == 0) return false;
      if (!open_next_stream()) damaged = true;
    }
    return true;
  }

 private:
  bool open_next_stream() {
    sound_.reset();
    file_ = {first_stream(rest_)};
    rest_ = rest_.part(file_.stream.bytes.size, rest_.size);
    sound_.reset(file_.open(info_));
    frames_read_ = 0;
    return sound_ != nullptr;
  }

  bool read_stream(SoundBlock& block) {
    block.interleaved.resize(SoundBlock::most_samples);
    const sf_count_t frames =
        sf_readf_float(sound_.get(), block.interleaved.data(), std::ssize(block.interleaved) / info_.channels);
    if (frames <= 0) {
      const bool short_by_a_second = length_is_stated() && info_.frames - frames_read_ > info_.samplerate;
      damaged = damaged || file_.stream.cut_off || short_by_a_second || sf_error(sound_.get()) != SF_ERR_NO_ERROR;
      return false;
    }
    frames_read_ += frames;
    block.interleaved.resize(static_cast<std::size_t>(frames * info_.channels));
    block.channels = info_.channels;
    block.rate_hz = info_.samplerate;
    return true;
  }

  [[nodiscard]] bool length_is_stated() const { return info_.frames != SF_COUNT_MAX; }

  [[nodiscard]] std::string tag(int kind) const {
    const char* text = sf_get_string(sound_.get(), kind);
    return text == nullptr ? "" : decode_text(text);
  }

  ByteRange rest_;  ///< after the open stream
  VirtualFile file_;
  SF_INFO info_{};
  Owned<SNDFILE, sf_close> sound_;
  sf_count_t frames_read_ = 0;
};

}  // namespace

std::unique_ptr<SoundDecoder> open_with_sndfile(ByteRange file) {
  auto decoder = std::make_unique<SndfileDecoder>(file);
  return decoder->start() ? std::move(decoder) : nullptr;
}

}  // namespace musicblast::corpora
