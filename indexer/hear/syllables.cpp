#include "indexer/hear/syllables.hpp"

#include <algorithm>
#include <cmath>

#include "blast/quantile.hpp"
#include "indexer/hear/sung_notes.hpp"
#include "indexer/network/network.hpp"
#include "resources/syllables_net.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t level_hop = hearing_rate_hz / 100;
/// In bins of 31.25 Hz, about evenly spaced in mels. They end below 4 kHz, where a telephone's sound does.
constexpr std::array<std::size_t, BandLevels::bands + 1> band_edges = {2,  6,  10, 14, 19, 25,  31, 38,
                                                                       46, 55, 65, 77, 90, 105, 122};
constexpr float tenths_per_unit = 200;  ///< the network's unit of level is 20 dB
constexpr float deepest_units = 3;
constexpr float least_onset_odds = -0.8F;  ///< in nats; set on the fitted part of SSVD, like the next two
constexpr float least_repeat_odds = 0;     ///< within one pitch, where a vibrato looks a little like syllables
constexpr float sounding_lift = 0.5F;

/// The level of the loudest band within two seconds of the second that `frame` lies in.
float loudest_near(std::span<const BandLevels::Frame> frames, std::size_t frame) {
  constexpr std::size_t second = 100;
  const std::size_t start = frame - frame % second;
  std::int16_t loudest = INT16_MIN;
  for (std::size_t t = start - std::min(start, 2 * second); t < std::min(frames.size(), start + 3 * second); ++t)
    loudest = std::max(loudest, std::ranges::max(frames[t]));
  return loudest;
}

/// The value `by` frames from `frame`, or the one at that end.
template <class Values>
const auto& beside(const Values& values, std::size_t frame, int by) {
  return values[std::clamp<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(frame) + by, 0, std::ssize(values) - 1)];
}

/// Log-odds for each frame.
struct SyllableOdds {
  std::vector<float> onset;
  std::vector<float> sounding;
};

/// A minute at a time, since the features are large.
SyllableOdds syllable_odds(const corpora::PitchTrack& track, const BandLevels& levels) {
  static const Network network(resources::syllables_net());
  constexpr std::size_t minute = 6000;
  constexpr std::size_t reach = 40;
  const std::size_t frames = track.pitch.size();
  SyllableOdds odds;
  for (std::size_t begin = 0; begin < frames; begin += minute) {
    const std::size_t first = begin - std::min(begin, reach);
    const Grid outputs =
        network.run_along(syllable_features(track, levels, first, std::min(frames, begin + minute + reach)));
    for (std::size_t t = begin; t < std::min(frames, begin + minute); ++t) {
      odds.onset.push_back(outputs[t - first][0]);
      odds.sounding.push_back(outputs[t - first][1]);
    }
  }
  return odds;
}

/// The peaks of the odds that are high enough.
std::vector<std::size_t> onset_frames(std::span<const float> odds) {
  constexpr std::size_t reach = 6;
  std::vector<std::size_t> onsets;
  for (std::size_t t = 0; t < odds.size(); ++t) {
    const std::span near(odds.data() + t - std::min(t, reach), odds.data() + std::min(odds.size(), t + reach + 1));
    if (odds[t] > least_onset_odds && &*std::ranges::max_element(near) == &odds[t]) onsets.push_back(t);
  }
  return onsets;
}

/// Where the note that starts at `begin` most likely ends, before `limit`.
std::size_t end_of_note(std::span<const float> sounding, std::size_t begin, std::size_t limit) {
  constexpr std::size_t briefest_frames = 6;
  std::size_t end = std::min(limit, begin + briefest_frames);
  float gain = 0;
  for (std::size_t t = end; t < limit; ++t) {
    gain += sounding[t] + sounding_lift;
    if (gain > 0) end = t + 1, gain = 0;
  }
  return end;
}

/// Whether `next` goes on from `last` without a break and at its pitch.
bool is_held(const corpora::PitchTrack& track, FrameRange last, FrameRange next) {
  const auto pitch = [&](FrameRange range) {
    return blast::median(std::vector(track.pitch.data() + range.begin, track.pitch.data() + range.end));
  };
  return last.end == next.begin && std::abs(pitch(last) - pitch(next)) < 0.5F;
}

}  // namespace

void BandLevels::push(std::span<const float> samples) {
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  std::array<float, band_edges.back()> magnitudes{};
  std::size_t at = 0;
  for (; at + window <= samples_.size(); at += level_hop) {
    spectrum_.magnitudes(&samples_[at], magnitudes);
    Frame& frame = frames_.emplace_back();
    for (std::size_t band = 0; band < bands; ++band) {
      float power = 1e-12F;
      for (std::size_t bin = band_edges[band]; bin < band_edges[band + 1]; ++bin)
        power += magnitudes[bin] * magnitudes[bin];
      frame[band] = static_cast<std::int16_t>(100 * std::log10(power));
    }
  }
  samples_.erase(samples_.begin(), samples_.begin() + static_cast<std::ptrdiff_t>(at));
}

std::vector<float> syllable_features(const corpora::PitchTrack& track, const BandLevels& levels, std::size_t begin,
                                     std::size_t end) {
  std::vector<float> features;
  features.reserve((end - begin) * syllable_feature_count);
  float loudest = 0;
  for (std::size_t t = begin; t < end; ++t) {
    if (t == begin || t % 100 == 0) loudest = loudest_near(levels.frames(), t);
    const auto level = [&](std::size_t band, int by) {
      const float below = loudest - static_cast<float>(beside(levels.frames(), t, by)[band]);
      return -std::min(below / tenths_per_unit, deepest_units);
    };
    for (std::size_t band = 0; band < BandLevels::bands; ++band)
      features.insert(features.end(), {level(band, 0) + deepest_units / 2, 3 * (level(band, 1) - level(band, -1))});
    const float pitch = track.pitch[t];
    features.push_back(pitch > 0 ? 1 : -1);
    features.push_back(std::tanh((beside(track.energy, t, 1) - beside(track.energy, t, -1)) / 6));
    for (const int by : {-16, -8, -4, -1, 1, 4, 8, 16}) {
      const float other = beside(track.pitch, t, by);
      const float step = pitch > 0 && other > 0 ? std::tanh((other - pitch) * (std::abs(by) == 1 ? 2 : 0.5F)) : 0;
      features.insert(features.end(), {step, std::abs(step)});
    }
  }
  return features;
}

std::vector<corpora::Note> syllable_notes(const corpora::PitchTrack& track, const BandLevels& levels) {
  if (levels.frames().empty()) return {};
  const SyllableOdds odds = syllable_odds(track, levels);
  const std::vector<std::size_t> onsets = onset_frames(odds.onset);
  std::vector<FrameRange> ranges;
  for (std::size_t k = 0; k < onsets.size(); ++k) {
    const std::size_t limit = k + 1 < onsets.size() ? onsets[k + 1] : track.pitch.size();
    const FrameRange range{onsets[k], end_of_note(odds.sounding, onsets[k], limit)};
    if (k > 0 && odds.onset[range.begin] < least_repeat_odds && is_held(track, ranges.back(), range)) {
      ranges.back().end = range.end;
    } else {
      ranges.push_back(range);
    }
  }
  return notes_within(track, ranges);
}

}  // namespace musicblast::indexer
