#include "indexer/hear/tap_detector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "indexer/hear/spectrum.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t step_samples = 64;
constexpr double step_s = double{step_samples} / hearing_rate_hz;

// Set on 117 recordings of MIR-QBT, against their onset lists.
constexpr float high_pass = 0.9F;   ///< pole of the filter that takes out offset, hum and rumble
constexpr float least_rise = 2.5F;  ///< over the level just before
constexpr float above_noise = 3.0F;
constexpr float least_share = 0.25F;  ///< of a typical tap's level
constexpr double closest_s = 0.085;   ///< what follows sooner is a bounce
constexpr double echo_s = 0.16;
constexpr float echo_share = 0.6F;  ///< a much weaker sound that soon is the finger lifting, or the room
constexpr double starting_s = 0.05;
constexpr float starting_share = 0.8F;
constexpr std::size_t attack_steps = 4;
constexpr std::size_t before_steps = 6;

struct Tap {
  double onset_s = 0;
  float level = 0;
};

std::vector<Tap> rises(std::span<const float> levels) {
  constexpr float silence = 1e-5F;
  std::vector<float> sorted(levels.begin(), levels.end());
  std::erase_if(sorted, [](float level) { return level < silence; });
  // Where most of the recording is digital silence, all else is signal.
  const std::size_t silent = levels.size() - sorted.size();
  float noise = silence;
  if (sorted.size() > silent) {
    const auto quiet = sorted.begin() + std::ssize(sorted) / 5;
    std::ranges::nth_element(sorted, quiet);
    noise = *quiet;
  }
  std::vector<Tap> taps;
  for (std::size_t at = 0; at + attack_steps <= levels.size(); ++at) {
    float before = noise;
    for (std::size_t i = at - std::min(at, before_steps); i + 1 < at; ++i) before = std::max(before, levels[i]);
    const float level = std::ranges::max(levels.subspan(at, attack_steps));
    if (level < above_noise * noise || levels[at] < least_rise * before || levels[at] < 0.3F * level) continue;
    taps.push_back({step_s * static_cast<double>(at), level});
    at += attack_steps;
  }
  return taps;
}

/// The level below which lies half of the taps' summed level: many faint clicks hardly move it, nor does one bang.
float typical_level(std::vector<Tap> taps) {
  constexpr std::size_t bangs = 2;
  std::ranges::sort(taps, {}, &Tap::level);
  if (taps.size() > 3 * bangs) taps.resize(taps.size() - bangs);
  float rest = std::accumulate(taps.begin(), taps.end(), 0.0F, [](float sum, Tap tap) { return sum + tap.level; }) / 2;
  for (const Tap& tap : taps) {
    if ((rest -= tap.level) <= 0) return tap.level;
  }
  return 0;
}

}  // namespace

void TapDetector::push(std::span<const float> samples) {
  constexpr float no_denormals = 1e-15F;
  if (samples_seen_ == 0 && !samples.empty()) last_sample_ = samples[0];
  for (const float sample : samples) {
    filtered_ = high_pass * filtered_ + (sample - last_sample_ + no_denormals);
    last_sample_ = sample;
    power_ += filtered_ * filtered_;
    if (++samples_seen_ % step_samples != 0) continue;
    levels_.push_back(std::sqrt(power_ / step_samples));
    power_ = 0;
  }
}

std::vector<double> TapDetector::onsets_s() const {
  const std::vector<Tap> candidates = rises(levels_);
  const float typical = typical_level(candidates);
  std::vector<Tap> taps;
  for (const Tap& tap : candidates) {
    // A recorder may click as it starts.
    if (tap.level < (tap.onset_s < starting_s ? starting_share : least_share) * typical) continue;
    const double since_s = taps.empty() ? echo_s : tap.onset_s - taps.back().onset_s;
    if (since_s < echo_s && echo_share * tap.level > taps.back().level) {
      taps.back() = tap;
    } else if (since_s >= echo_s || (since_s >= closest_s && tap.level > echo_share * taps.back().level)) {
      taps.push_back(tap);
    }
  }
  std::vector<double> onsets(taps.size());
  std::ranges::transform(taps, onsets.begin(), &Tap::onset_s);
  return onsets;
}

}  // namespace musicblast::indexer
