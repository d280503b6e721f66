#include "blast/align/curve.hpp"

#include <algorithm>

#include "blast/cpu.hpp"
#include "blast/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "blast/align/curve.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "blast/align/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

constexpr int reach = 24;  ///< frames by which the singer may lead or lag
constexpr int band = 2 * reach + 1;
constexpr float chance_semitones = 1;  ///< about what a wrong melody costs each frame

/// Writes the melody's pitch, in the query's key, for each frame from -reach on, to every `stride`th float.
void draw(const Query& query, MelodyView melody, const Alignment& alignment, float* frames, std::size_t stride) {
  const auto size = std::ssize(melody);
  const auto tone = [&](std::ptrdiff_t note) { return melody[(note % size + size) % size]; };
  float length = 0;
  for (std::uint32_t note = alignment.first_note; note < alignment.last_note; ++note) length += tone(note).length();
  const float first_s = query.events[alignment.first_event].onset_s;
  const float sung = (query.events[alignment.last_event].onset_s - first_s) / query.curve_hop_s;
  const float frames_per_length = std::max(length > 0 ? sung / length : 0, 1.0F);

  std::ptrdiff_t note = alignment.first_note;
  float start = first_s / query.curve_hop_s + reach;
  while (start > 0) start -= frames_per_length * tone(--note).length();
  const std::size_t count = query.curve.size() + band;
  for (std::size_t frame = 0; frame < count; ++note) {
    start += frames_per_length * tone(note).length();
    const float pitch = static_cast<float>(tone(note).pitch()) + alignment.key;
    for (; frame < count && static_cast<float>(frame) < start; ++frame) frames[frame * stride] = pitch;
  }
}

/// A frame in a glide or at the edge of a note says little about the note.
float frame_weight(std::span<const float> curve, std::size_t t, float glide) {
  const auto move = [&](std::size_t other) {
    return other < curve.size() && curve[other] > 0 ? std::abs(curve[other] - curve[t]) : 1;
  };
  return curve[t] > 0 ? 1 / (1 + glide * (move(t - 1) + move(t + 1))) : 0;
}

/// Where the key stood early in the hum: the alignment only says where it ended.
template <class L>
typename L::V opening_key(const Query& query, const float* drawn) {
  using V = typename L::V;
  V sum = L::set(0);
  V count = L::set(4);
  for (std::size_t t = 0; t < query.curve.size() / 2; ++t) {
    if (query.curve[t] <= 0) continue;
    const V off = L::set(query.curve[t]) - L::load(drawn + (t + reach) * L::count);
    const V weight = L::max(L::set(1) - L::abs(off) * L::set(0.4F), L::set(0));
    sum = sum + weight * off;
    count = count + weight;
  }
  return sum / count;
}

template <class L>
void warp(const Profile& profile, std::span<const MelodyView> melodies, const Alignment* alignments, float* results) {
  using V = typename L::V;
  const Query& query = profile.query;
  const Scores& scores = profile.scores;
  std::vector<float> drawn((query.curve.size() + band) * L::count);
  for (std::size_t lane = 0; lane < melodies.size(); ++lane)
    draw(query, melodies[lane], alignments[lane], &drawn[lane], L::count);

  // Cell k of a row is the melody's frame t + k - 1 - reach. The outermost two are never reached.
  V cost[band + 2];
  V key[band + 2];
  const V first_key = opening_key<L>(query, drawn.data());
  for (int k = 0; k < band + 2; ++k) {
    cost[k] = L::set(k == 0 || k == band + 1 ? 1e9F : 0);
    key[k] = first_key;
  }
  float voiced = 0;
  for (std::size_t t = 0; t < query.curve.size(); ++t) {
    const float sung = frame_weight(query.curve, t, scores.curve_glide);
    voiced += sung;
    const V toll = L::set(scores.curve_warp * (sung > 0 ? 1 : 0.25F));  // a breath may be long or short
    V left_cost = cost[0];
    V left_key = key[0];
    for (int k = 1; k <= band; ++k) {
      const auto from_left = left_cost < cost[k + 1];
      const V moved = L::min(left_cost, cost[k + 1]) + toll;
      const V best = L::min(moved, cost[k]);
      const V best_key = L::pick(moved < cost[k], L::pick(from_left, left_key, key[k + 1]), key[k]);
      left_cost = cost[k];
      left_key = key[k];
      const V off = L::set(query.curve[t]) - L::load(&drawn[(t + k - 1) * L::count]) - best_key;
      const V apart = scores.octave > 0 ? L::min(L::abs(off), L::abs(L::abs(off) - L::set(12))) : L::abs(off);
      const V distance = L::min(L::max(apart - L::set(scores.curve_slack), L::set(0)), L::set(scores.curve_cap));
      cost[k] = best + L::set(sung) * distance;
      key[k] = best_key + L::set(sung * scores.curve_gain) * L::min(L::max(off, L::set(-1)), L::set(1));
    }
  }
  V least = cost[1];
  for (int k = 2; k <= band; ++k) least = L::min(least, cost[k]);
  const float events_per_frame = static_cast<float>(query.events.size()) / static_cast<float>(query.curve.size());
  float lanes[L::count];
  L::store((L::set(voiced * chance_semitones) - least) * L::set(scores.curve_weight * events_per_frame), lanes);
  std::copy_n(lanes, melodies.size(), results);
}

void warp_all(const Profile& profile, std::span<const MelodyView> melodies, const Alignment* alignments,
              float* results) {
  for (std::size_t at = 0; at < melodies.size(); at += Lanes::count) {
    warp<Lanes>(profile, melodies.subspan(at, std::min(Lanes::count, melodies.size() - at)), alignments + at,
                results + at);
  }
}

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::blast {

std::vector<float> curve_scores(const Profile& profile, std::span<const MelodyView> melodies,
                                std::span<const Alignment> alignments) {
  std::vector<float> results(melodies.size());
  parallel_chunks(melodies.size(), 16, [&](std::size_t begin, std::size_t end) {
    MUSICBLAST_DISPATCH(warp_all)(profile, melodies.subspan(begin, end - begin), &alignments[begin], &results[begin]);
  });
  return results;
}

float curve_score_scalar(const Profile& profile, MelodyView melody, const Alignment& alignment) {
  float result = 0;
  HWY_NAMESPACE::warp<HWY_NAMESPACE::Scalar>(profile, {&melody, 1}, &alignment, &result);
  return result;
}

}  // namespace musicblast::blast
#endif
