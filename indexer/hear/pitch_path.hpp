// The best path through a few candidate pitches in each frame, and silence, by Viterbi's algorithm. The tracker of one
// line and the followers of a melody in a mix differ only in their candidates and costs.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace musicblast::indexer {

struct PitchCandidate {
  float pitch = 0;  ///< 0 in an unused place, and for silence
  float merit = 0;
  float clarity = 0;  ///< for the caller; the path does not look at it
};

struct CandidateFrame {
  static constexpr std::size_t size = 5;

  /// Takes the place of the weakest candidate, if it is better than that one.
  void offer(PitchCandidate candidate) {
    const auto strength = [](const PitchCandidate& held) { return std::pair(held.pitch > 0, held.merit); };
    PitchCandidate& weakest = *std::ranges::min_element(candidates, {}, strength);
    if (strength(candidate) > strength(weakest)) weakest = candidate;
  }

  std::array<PitchCandidate, size> candidates{};
  float silence = 0;  ///< its merit
};

/// The candidate of each frame on the path with the most merit, less its costs. `cost(frame, from, to)` is that of the
/// step into a frame, where a pitch of 0 is silence. Staying silent is free.
template <class Cost>
[[nodiscard]] std::vector<PitchCandidate> best_pitch_path(std::span<const CandidateFrame> frames, const Cost& cost) {
  constexpr std::size_t silence = CandidateFrame::size;
  constexpr float impossible = -1e9F;
  using Scores = std::array<float, silence + 1>;
  const auto pitch = [&](std::size_t t, std::size_t state) {
    return state == silence ? 0 : frames[t].candidates[state].pitch;
  };

  std::vector<std::array<std::uint8_t, silence + 1>> came_from(frames.size());
  Scores scores;
  scores.fill(impossible);
  scores[silence] = 0;
  for (std::size_t t = 0; t < frames.size(); ++t) {
    Scores next;
    for (std::size_t to = 0; to <= silence; ++to) {
      Scores arrivals = scores;
      for (std::size_t from = 0; from <= silence; ++from) {
        const float before = pitch(t == 0 ? 0 : t - 1, from);
        if (before > 0 || pitch(t, to) > 0) arrivals[from] -= cost(t, before, pitch(t, to));
      }
      const auto best = std::ranges::max_element(arrivals);
      came_from[t][to] = static_cast<std::uint8_t>(best - arrivals.begin());
      next[to] = to == silence      ? *best + frames[t].silence
                 : pitch(t, to) > 0 ? *best + frames[t].candidates[to].merit
                                    : impossible;
    }
    std::ranges::transform(next, scores.begin(), [&](float score) { return score - next[silence]; });
  }
  std::vector<PitchCandidate> path(frames.size());
  auto state = static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin());
  for (std::size_t t = frames.size(); t-- > 0; state = came_from[t][state]) {
    if (state != silence) path[t] = frames[t].candidates[state];
  }
  return path;
}

/// Lowers the merit of candidates that lie far from the pitches of `path` in the seconds around them: by `cost` for
/// each semitone past `usual_range`, and less so the clearer they are.
inline void favour_register(std::span<CandidateFrame> frames, std::span<const PitchCandidate> path, double hop_s,
                            float usual_range, float cost) {
  const auto step = static_cast<std::size_t>(1 / hop_s + 0.001);
  const std::size_t reach = 4 * step;
  for (std::size_t at = 0; at < path.size(); at += step) {
    std::vector<float> near;
    for (std::size_t t = at - std::min(at, reach); t < std::min(path.size(), at + step + reach); ++t) {
      if (path[t].pitch > 0) near.push_back(path[t].pitch);
    }
    if (near.empty()) continue;
    const auto middle = near.begin() + std::ssize(near) / 2;
    std::ranges::nth_element(near, middle);
    for (CandidateFrame& frame : frames.subspan(at, std::min(step, path.size() - at))) {
      for (PitchCandidate& candidate : frame.candidates) {
        const float beyond = std::max(0.0F, std::abs(candidate.pitch - *middle) - usual_range);
        candidate.merit -= cost * beyond * std::max(0.0F, 1 - candidate.clarity);
      }
    }
  }
}

}  // namespace musicblast::indexer
