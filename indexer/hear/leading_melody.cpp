#include "indexer/hear/leading_melody.hpp"

#include <algorithm>
#include <cmath>

namespace musicblast::indexer {
namespace {

// Costs are in nats, and leaps and ranges in semitones. Those of a singer were set on the fitted part of MIR-1K.
constexpr float sung_bias = 0.7F;  ///< against silence, in each frame
constexpr float sung_switch_cost = 3;
constexpr float sung_leap_cost = 1;  ///< for each semitone between the next two
constexpr float sung_free_leap = 0.5F;
constexpr float sung_far_leap = 8;
constexpr float sung_range = 5;  ///< either way from the middle of the singing nearby
constexpr float sung_register_cost = 0.4F;

// Those of a player were set on real playing with a synthetic backing.
constexpr float played_silence = -4;  ///< the log-odds of leading at which a pitch is as good as none
constexpr float played_start_cost = 3;
constexpr float played_stop_cost = 2;
constexpr float played_leap_cost = 0.5F;
constexpr float played_free_leap = 4;
constexpr float played_onset_weight = 0.7F;  ///< of the onset's log-odds, between the next two
constexpr float played_faintest_onset = -4;
constexpr float played_clearest_onset = 1;
constexpr float played_range = 8;
constexpr float played_register_cost = 0.2F;
constexpr float played_restrike = 0;  ///< the log-odds of an onset that parts two notes of one pitch

const PitchRoll::Cell& cell_at(const PitchRoll& roll, std::size_t frame, float pitch) {
  return roll.frames[frame][static_cast<std::size_t>(pitch - spectrogram::lowest_pitch)];
}

std::vector<PitchCandidate> played_path(const PitchRoll& roll) {
  std::vector<CandidateFrame> frames(roll.frames.size(), {.silence = played_silence});
  for (std::size_t t = 0; t < frames.size(); ++t) {
    for (std::size_t column = 0; column < PitchRoll::pitches; ++column)
      frames[t].offer({static_cast<float>(spectrogram::lowest_pitch + column), nats(roll.frames[t][column].leading)});
  }
  const auto cost = [&](std::size_t t, float from, float to) {
    if (from == to) return 0.0F;
    if (to == 0) return played_stop_cost;
    const float leap = from == 0 ? 0 : std::max(0.0F, std::abs(to - from) - played_free_leap);
    const float onset = std::clamp(nats(cell_at(roll, t, to).onset), played_faintest_onset, played_clearest_onset);
    return played_start_cost + played_leap_cost * leap - played_onset_weight * onset;
  };
  favour_register(frames, best_pitch_path(frames, cost), PitchRoll::hop_s, played_range, played_register_cost);
  return best_pitch_path(frames, cost);
}

/// Whether the onset's odds at that pitch are good, and the best of the frames around.
bool is_struck_again(const PitchRoll& roll, std::size_t frame, float pitch) {
  const auto onset = [&](std::size_t t) { return nats(cell_at(roll, t, pitch).onset); };
  return onset(frame) > played_restrike && onset(frame) > std::max(onset(frame - 1), onset(frame - 2)) &&
         onset(frame) >= std::max(onset(frame + 1), onset(frame + 2));
}

}  // namespace

double sung_share(const PitchRoll& roll) {
  constexpr float sure = 0.6F;
  const auto sung = std::ranges::count_if(roll.voice, [](const CandidateFrame& frame) {
    return std::ranges::max(frame.candidates, {}, &PitchCandidate::clarity).clarity > sure;
  });
  return static_cast<double>(sung) / static_cast<double>(std::max<std::size_t>(roll.voice.size(), 1));
}

corpora::PitchTrack sung_melody(const PitchRoll& roll) {
  std::vector<CandidateFrame> frames = roll.voice;
  for (CandidateFrame& frame : frames) frame.silence -= sung_bias;
  const auto cost = [](std::size_t /*frame*/, float from, float to) {
    if (from == 0 || to == 0) return sung_switch_cost;
    return sung_leap_cost * std::clamp(std::abs(to - from) - sung_free_leap, 0.0F, sung_far_leap);
  };
  favour_register(frames, best_pitch_path(frames, cost), PitchRoll::hop_s, sung_range, sung_register_cost);
  corpora::PitchTrack track{.hop_s = PitchRoll::hop_s};
  for (const PitchCandidate& step : best_pitch_path(frames, cost)) track.pitch.push_back(step.pitch);
  return track;
}

std::vector<corpora::Note> played_melody(const PitchRoll& roll) {
  constexpr std::size_t fewest_frames = 3;
  const std::vector<PitchCandidate> path = played_path(roll);
  std::vector<corpora::Note> notes;
  const auto add = [&](std::size_t begin, std::size_t end) {
    notes.push_back({.onset_s = PitchRoll::hop_s * static_cast<double>(begin),
                     .duration_s = PitchRoll::hop_s * static_cast<double>(end - begin),
                     .pitch = static_cast<int>(path[begin].pitch),
                     .cents = static_cast<float>(roll.tuning_cents),
                     .voice = 1});
  };
  for (std::size_t begin = 0, end = 0; begin < path.size(); begin = end) {
    while (end < path.size() && path[end].pitch == path[begin].pitch) ++end;
    if (path[begin].pitch == 0 || end - begin < fewest_frames) continue;
    for (std::size_t t = begin + fewest_frames + 1; t + fewest_frames < end; ++t) {
      if (t <= begin + fewest_frames || !is_struck_again(roll, t, path[t].pitch)) continue;
      add(begin, t);
      begin = t;
    }
    add(begin, end);
  }
  return notes;
}

}  // namespace musicblast::indexer
