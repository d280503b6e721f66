#include "corpora/audio/audio_reader.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <soxr.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <system_error>
#include <vector>

#include "corpora/audio/decoder.hpp"
#include "corpora/audio/descriptor.hpp"
#include "corpora/lazy_library.hpp"

namespace musicblast::corpora {
namespace {

MUSICBLAST_LAZY(MUSICBLAST_SOXR, soxr_create);
MUSICBLAST_LAZY(MUSICBLAST_SOXR, soxr_delete);
MUSICBLAST_LAZY(MUSICBLAST_SOXR, soxr_process);
MUSICBLAST_LAZY(MUSICBLAST_SOXR, soxr_quality_spec);

constexpr int lowest_rate_hz = 2000;
constexpr int highest_rate_hz = 768'000;

/// Sums channels. One that runs against the first is turned over, so that the two do not cancel.
class Downmix {
 public:
  void mix(std::span<const float> interleaved, std::size_t channels, std::vector<float>& mono) {
    constexpr double opposed = -0.5;  // correlation
    moments_.resize(channels);
    mono.assign(interleaved.size() / channels, 0);
    for (std::size_t channel = 0; channel < channels; ++channel) {
      Moments& moments = moments_[channel];
      // Differences, because an offset that the channels share would hide their polarity.
      for (std::size_t at = channels; channels > 1 && at < interleaved.size(); at += channels) {
        const double own = interleaved[at + channel] - interleaved[at + channel - channels];
        moments.power += own * own;
        moments.with_first += own * (interleaved[at] - interleaved[at - channels]);
      }
      const bool turned = moments.with_first < opposed * std::sqrt(moments.power * moments_[0].power);
      const float weight = (turned ? -1.0F : 1.0F) / static_cast<float>(channels);
      for (std::size_t i = 0; i < mono.size(); ++i) mono[i] += weight * interleaved[i * channels + channel];
    }
  }

 private:
  struct Moments {
    double power = 0;
    double with_first = 0;
  };
  std::vector<Moments> moments_;
};

/// To one rate, from a rate that may change.
class Resampler {
 public:
  explicit Resampler(int to_hz) : to_hz_(to_hz) {}

  /// Appends to `out`.
  void push(std::span<const float> samples, int from_hz, std::vector<float>& out) {
    if (from_hz != from_hz_) restart(from_hz, out);
    if (!soxr_) return static_cast<void>(out.insert(out.end(), samples.begin(), samples.end()));
    // Twice the room that the samples need, so that the resampler always takes all of them.
    process(samples, 2 * (samples.size() * to_hz_ / from_hz_ + 1), out);
  }

  /// Appends what is still held back.
  void drain(std::vector<float>& out) {
    while (soxr_ && process({}, SoundBlock::most_samples, out) > 0) {
    }
    soxr_.reset();
  }

 private:
  void restart(int from_hz, std::vector<float>& out) {
    if (from_hz < lowest_rate_hz || from_hz > highest_rate_hz)
      throw InputError(fmt::format("the header gives a sample rate of {} Hz, which no recording has", from_hz));
    drain(out);
    from_hz_ = from_hz;
    if (from_hz == to_hz_) return;
    static std::mutex first_use;  // soxr sets up shared tables without a lock
    const std::scoped_lock lock(first_use);
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_MQ, 0);
    soxr_.reset(soxr_create(from_hz, to_hz_, 1, nullptr, nullptr, &quality, nullptr));
    if (!soxr_) throw InputError(fmt::format("cannot resample from {} Hz", from_hz));
  }

  std::size_t process(std::span<const float> samples, std::size_t room, std::vector<float>& out) {
    const std::size_t before = out.size();
    std::size_t made = 0;
    out.resize(before + room);
    soxr_process(soxr_.get(), samples.data(), samples.size(), nullptr, &out[before], room, &made);
    out.resize(before + made);
    return made;
  }

  int to_hz_;
  int from_hz_ = -1;
  Owned<soxr, soxr_delete> soxr_;
};

std::unique_ptr<SoundDecoder> open_decoder(const Descriptor& descriptor, int rate_hz) {
  if (descriptor.get() < 0) throw InputError("cannot open the file: " + std::generic_category().message(errno));
  const ByteRange file{descriptor.get(), 0, lseek(descriptor.get(), 0, SEEK_END)};
  if (file.size < 0) throw InputError("audio cannot be read from a pipe; save it to a file first");
  lseek(descriptor.get(), 0, SEEK_SET);
  if (auto decoder = open_mp3(file)) return decoder;
  if (auto decoder = open_with_sndfile(file)) return decoder;
  return open_with_ffmpeg(file, rate_hz);
}

void check_duration(double duration_s, double longest_s) {
  constexpr double padding_s = 0.25;  // that an encoder may add
  if (duration_s <= longest_s + padding_s) return;
  throw InputError(fmt::format("the recording is longer than the limit of {:g} minutes; cut it", longest_s / 60));
}

}  // namespace

struct AudioReader::State {
  State(const std::filesystem::path& path, int rate_hz, double limit_s)
      : longest_s(limit_s),
        resampler(rate_hz),
        file(open(path.c_str(), O_RDONLY | O_CLOEXEC)),
        decoder(open_decoder(file, rate_hz)) {}

  /// Appends the next block to `samples`, or notes the end.
  void decode() {
    ended = !decoder->read(block);
    if (ended) return resampler.drain(samples);
    // Some programs write floats on the scale of 32-bit integers; anything beyond is damage.
    for (float& sample : block.interleaved) sample = std::abs(sample) < 3e9F ? sample : 0;
    downmix.mix(block.interleaved, static_cast<std::size_t>(block.channels), mono);
    resampler.push(mono, block.rate_hz, samples);
    duration_s += static_cast<double>(mono.size()) / block.rate_hz;
    check_duration(duration_s, longest_s);
  }

  double longest_s;
  Resampler resampler;
  Descriptor file;
  std::unique_ptr<SoundDecoder> decoder;
  SoundBlock block;
  Downmix downmix;
  std::vector<float> mono;
  std::vector<float> samples;
  double duration_s = 0;
  bool ended = false;
};

AudioReader::AudioReader(const std::filesystem::path& path, int rate_hz, double longest_s)
    : state_(std::make_unique<State>(path, rate_hz, longest_s)) {
  check_duration(stated_s(), longest_s);
}

AudioReader::~AudioReader() = default;

std::span<const float> AudioReader::next() {
  state_->samples.clear();
  while (state_->samples.empty() && !state_->ended) state_->decode();
  return state_->samples;
}

std::string AudioReader::title() const { return state_->decoder->header.title; }
std::string AudioReader::artist() const { return state_->decoder->header.artist; }
double AudioReader::stated_s() const { return state_->decoder->header.duration_s.value_or(0); }
double AudioReader::duration_s() const { return state_->duration_s; }

Warnings AudioReader::warnings() const {
  if (!state_->decoder->damaged) return {};
  return {fmt::format("the recording is damaged or cut off; only {:.1f} s of it could be heard", duration_s())};
}

std::vector<float> resampled(std::span<const float> samples, int from_hz, int to_hz) {
  Resampler resampler(to_hz);
  std::vector<float> out;
  for (std::size_t at = 0; at < samples.size(); at += SoundBlock::most_samples)
    resampler.push(samples.subspan(at, std::min(SoundBlock::most_samples, samples.size() - at)), from_hz, out);
  resampler.drain(out);
  return out;
}

}  // namespace musicblast::corpora
