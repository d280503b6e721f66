#include "corpora/audio/audio_reader.hpp"

#include <fmt/format.h>
#include <soxr.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <optional>
#include <vector>

#include "corpora/audio/ffmpeg.hpp"
#include "corpora/audio/mended_file.hpp"
#include "corpora/printable.hpp"

namespace musicblast::corpora {
namespace {

constexpr sf_count_t block_samples = 16384;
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

}  // namespace

struct AudioReader::State {
  MendedFile file;
  int rate_hz = 0;
  double longest_s = 0;
  std::optional<Ffmpeg> ffmpeg;
  SF_INFO info{};
  std::unique_ptr<SNDFILE, decltype(&sf_close)> sound{nullptr, sf_close};
  std::unique_ptr<soxr, decltype(&soxr_delete)> resampler{nullptr, soxr_delete};
  Downmix downmix;
  std::vector<float> interleaved;
  std::vector<float> mono;
  std::vector<float> resampled;
  sf_count_t frames_read = 0;
  bool ended = false;
  Warnings warnings;

  void open() {
    sound.reset(file.open(info));
    if (sound) return;
    info = {};
    sound.reset(sf_open_fd(ffmpeg.emplace(file.descriptor(), rate_hz).output(), SFM_READ, &info, SF_FALSE));
    if (!sound) throw InputError("no sound could be decoded: the file is damaged, or is not audio");
  }

  void check_length(sf_count_t frames) const {
    constexpr double padding_s = 0.25;  // that an encoder may add
    if (static_cast<double>(frames) <= (longest_s + padding_s) * info.samplerate) return;
    throw InputError(fmt::format("the recording is longer than the limit of {:g} minutes; cut it", longest_s / 60));
  }

  /// Fills `mono`; with nothing at the end.
  void decode() {
    const auto channels = static_cast<std::size_t>(info.channels);
    interleaved.resize(block_samples);
    const sf_count_t frames = sf_readf_float(sound.get(), interleaved.data(), block_samples / info.channels);
    interleaved.resize(static_cast<std::size_t>(std::max<sf_count_t>(frames, 0)) * channels);
    // Some programs write floats on the scale of 32-bit integers; anything beyond is damage.
    for (float& sample : interleaved) sample = std::abs(sample) < 3e9F ? sample : 0;
    downmix.mix(interleaved, channels, mono);
    check_length(frames_read += static_cast<sf_count_t>(mono.size()));
    if (!mono.empty()) return;
    ended = true;
    const bool cut_short = length_is_stated() && info.frames - frames_read > info.samplerate;
    if (ffmpeg ? !ffmpeg->finish() : cut_short || sf_error(sound.get()) != SF_ERR_NO_ERROR) {
      warnings.push_back(fmt::format("the recording is damaged after {:.1f} s; the rest was skipped", duration_s()));
    }
  }

  [[nodiscard]] bool length_is_stated() const {
    return !ffmpeg && info.frames != SF_COUNT_MAX && (info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_MPEG;
  }

  [[nodiscard]] double duration_s() const { return static_cast<double>(frames_read) / info.samplerate; }

  [[nodiscard]] std::string tag(int kind) const {
    const char* text = sf_get_string(sound.get(), kind);
    return text == nullptr ? "" : valid_utf8(text);
  }
};

AudioReader::AudioReader(const std::filesystem::path& path, int rate_hz, double longest_s)
    : state_(new State{.file = MendedFile(path), .rate_hz = rate_hz, .longest_s = longest_s}) {
  State& state = *state_;
  state.open();
  const int source_hz = state.info.samplerate;
  if (source_hz < lowest_rate_hz || source_hz > highest_rate_hz) {
    throw InputError(fmt::format("the header gives a sample rate of {} Hz, which no recording has", source_hz));
  }
  if (state.length_is_stated()) state.check_length(state.info.frames);
  if (source_hz == rate_hz) return;
  static std::mutex first_use;  // soxr sets up shared tables without a lock
  const std::scoped_lock lock(first_use);
  const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_MQ, 0);
  state.resampler.reset(soxr_create(source_hz, rate_hz, 1, nullptr, nullptr, &quality, nullptr));
  if (!state.resampler) throw InputError(fmt::format("cannot resample from {} Hz", source_hz));
}

AudioReader::~AudioReader() = default;

std::span<const float> AudioReader::next() {
  State& state = *state_;
  std::size_t made = 0;
  do {
    if (!state.ended) state.decode();
    if (!state.resampler) return state.mono;
    // Twice the room that the block needs, so that the resampler always takes all of it.
    state.resampled.resize(2 * static_cast<std::size_t>(block_samples * state.rate_hz / state.info.samplerate));
    soxr_process(state.resampler.get(), state.ended ? nullptr : state.mono.data(), state.mono.size(), nullptr,
                 state.resampled.data(), state.resampled.size(), &made);
  } while (made == 0 && !state.ended);
  return {state.resampled.data(), made};
}

std::string AudioReader::title() const { return state_->tag(SF_STR_TITLE); }
std::string AudioReader::artist() const { return state_->tag(SF_STR_ARTIST); }
double AudioReader::duration_s() const { return state_->duration_s(); }
const Warnings& AudioReader::warnings() const { return state_->warnings; }

}  // namespace musicblast::corpora
