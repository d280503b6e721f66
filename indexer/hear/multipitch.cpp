#include "indexer/hear/multipitch.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "resources/multipitch_net.hpp"
#include "resources/voice_net.hpp"

namespace musicblast::indexer {
namespace {

using spectrogram::hop;

constexpr std::size_t context = 16;  ///< frames either way that the network sees
constexpr int lowest_sung_pitch = 38;
constexpr std::size_t sung_pitches = 48;
constexpr std::size_t block_frames = 160;
constexpr std::size_t chapter_frames = 8 * block_frames;  ///< analysed at once, and in one tuning
constexpr std::size_t edge_samples = context * hop + spectrogram::window / 2;

std::int8_t to_byte(float value) { return static_cast<std::int8_t>(std::clamp(value, -127.0F, 127.0F)); }

/// Of the first few partials together.
float level_db(const Grid& magnitudes, std::size_t column, std::size_t step) {
  float power = 1e-14F;
  for (const std::size_t partial : {0U, 12U, 19U}) {
    if (column + partial >= magnitudes.columns()) break;
    const float peak = std::ranges::max(std::span(magnitudes.at(column + partial, step), spectrogram::thirds));
    power += peak * peak;
  }
  return 10 * std::log10(power);
}

/// The network takes ln(1 + x), so it hears about 50 dB below the block's loudest bin.
Grid scaled(Grid grid) {
  constexpr float range = 300;
  const std::size_t size = grid.steps() * grid.channels();
  float loudest = 1e-5F;
  for (std::size_t column = 0; column < grid.columns(); ++column)
    loudest = std::max(loudest, std::ranges::max(std::span(grid.at(column, 0), size)));
  for (std::size_t column = 0; column < grid.columns(); ++column) {
    for (float& value : std::span(grid.at(column, 0), size)) value *= range / loudest;
  }
  return grid;
}

void find_pitches(const Grid& magnitudes, const Grid& input, std::span<PitchRoll::Frame> frames) {
  static const Network network(resources::multipitch_net());
  const Grid odds = network.run(input, PitchRoll::pitches);
  for (std::size_t column = 0; column < PitchRoll::pitches; ++column) {
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const auto output = [&](std::size_t channel) {
        return to_byte(PitchRoll::steps_per_nat * odds.at(column, context + i)[channel]);
      };
      frames[i][column] = {output(0), output(1), output(2), to_byte(level_db(magnitudes, column, context + i))};
    }
  }
}

/// From the odds of each third of a semitone against silence. A candidate is a peak with its two neighbours.
CandidateFrame voice_candidates(std::span<const float> odds, double tuning_cents) {
  constexpr float thirds = spectrogram::thirds;
  const float total = std::accumulate(odds.begin(), odds.end(), 1.0F);
  CandidateFrame frame{.silence = -std::log(total)};
  for (std::size_t bin = 1; bin + 1 < odds.size(); ++bin) {
    if (odds[bin] <= odds[bin - 1] || odds[bin] < odds[bin + 1]) continue;
    const float sum = odds[bin - 1] + odds[bin] + odds[bin + 1];
    const float place = static_cast<float>(bin) + (odds[bin + 1] - odds[bin - 1]) / sum;
    const float pitch = lowest_sung_pitch + (place - 1) / thirds + static_cast<float>(tuning_cents / 100);
    frame.offer({pitch, std::log(sum / total), sum / total});
  }
  return frame;
}

void find_voice(const Grid& input, double tuning_cents, std::span<CandidateFrame> frames) {
  static const Network network(resources::voice_net());
  constexpr float most_nats = 30;
  const Grid log_odds = network.run(input, sung_pitches);
  std::array<float, sung_pitches * spectrogram::thirds> odds{};
  for (std::size_t i = 0; i < frames.size(); ++i) {
    for (std::size_t bin = 0; bin < odds.size(); ++bin) {
      const float value = log_odds.at(bin / spectrogram::thirds, context + i)[bin % spectrogram::thirds];
      odds[bin] = std::exp(std::clamp(value, -most_nats, most_nats));
    }
    frames[i] = voice_candidates(odds, tuning_cents);
  }
}

}  // namespace

MultipitchEstimator::MultipitchEstimator(RollParts parts, double expected_s) : parts_(parts), samples_(edge_samples) {
  const std::size_t frames = static_cast<std::size_t>(expected_s / PitchRoll::hop_s) + 2;
  roll_.frames.reserve(parts.pitches ? frames : 0);
  roll_.voice.reserve(parts.voice ? frames : 0);
}

void MultipitchEstimator::push(std::span<const float> samples) {
  samples_.insert(samples_.end(), samples.begin(), samples.end());
  while (samples_.size() >= chapter_frames * hop + 2 * edge_samples) analyse(chapter_frames);
}

PitchRoll MultipitchEstimator::finish() {
  const std::size_t frames = (samples_.size() - edge_samples + hop - 1) / hop;
  samples_.resize(frames * hop + 2 * edge_samples);
  analyse(frames);
  return std::move(roll_);
}

void MultipitchEstimator::analyse(std::size_t frames) {
  roll_.tuning_cents = tuning_.follow(std::span(samples_).first(frames * hop + 2 * edge_samples));
  if (parts_.pitches) roll_.frames.resize(roll_.frames.size() + frames);
  if (parts_.voice) roll_.voice.resize(roll_.voice.size() + frames);
  const std::size_t blocks = (frames + block_frames - 1) / block_frames;
  tbb::parallel_for(std::size_t{0}, blocks, [&](std::size_t block) {
    const std::size_t begin = block * frames / blocks;
    const std::size_t count = (block + 1) * frames / blocks - begin;
    const Grid magnitudes = spectrogram::magnitudes(
        std::span(samples_).subspan(begin * hop, (count - 1) * hop + 2 * edge_samples), roll_.tuning_cents);
    const Grid input = scaled(magnitudes);
    if (parts_.pitches) find_pitches(magnitudes, input, std::span(roll_.frames).last(frames).subspan(begin, count));
    if (parts_.voice) find_voice(input, roll_.tuning_cents, std::span(roll_.voice).last(frames).subspan(begin, count));
  });
  samples_.erase(samples_.begin(), samples_.begin() + static_cast<std::ptrdiff_t>(frames * hop));
}

PitchRoll roll_of(std::span<const float> samples, RollParts parts) {
  MultipitchEstimator estimator(parts);
  estimator.push(samples);
  return estimator.finish();
}

}  // namespace musicblast::indexer
