#include "indexer/transcribe/rhythm/periodicity.hpp"

#include <algorithm>
#include <vector>

namespace musicblast::indexer {
namespace {

constexpr int longest_lag_beats = 24;
constexpr int longest_lag_parts = 18;
// Pairs of beats turn up in any metre, by way of pairs of bars. Threes seldom turn up by chance.
constexpr double odd_weight = 2;

struct Onset {
  std::int64_t tick = 0;
  Ticks ioi = 0;  ///< to the next
  int top_leap = 0;
  int bass_leap = 0;
  std::size_t size = 0;
};

double likeness(const Onset& a, const Onset& b) {
  const auto alike = [](int x, int y) { return std::abs(x - y) <= 1 + std::abs(x) / 4 && (x > 0) == (y > 0); };
  return (1 + (a.ioi == b.ioi) + (a.size == b.size) + alike(a.top_leap, b.top_leap) + alike(a.bass_leap, b.bass_leap)) /
         5.0;
}

double likeness_at(const std::vector<Onset>& onsets, std::int64_t lag) {
  double sum = 0;
  std::size_t count = 0;
  for (auto later = onsets.begin(); const Onset& onset : onsets) {
    while (later != onsets.end() && later->tick < onset.tick + lag) ++later;
    if (later == onsets.end()) break;
    ++count;
    if (later->tick == onset.tick + lag) sum += likeness(onset, *later);
  }
  return sum / static_cast<double>(std::max<std::size_t>(count, 1));
}

/// The likeness at every `group`th multiple of `unit`, less that at the multiples on either side.
double contrast(const std::vector<Onset>& onsets, Ticks unit, int group, int longest) {
  const auto groups = static_cast<int>(std::min<std::int64_t>(longest, onsets.back().tick / unit / 2) / group);
  const auto at = [&](std::int64_t lag) { return likeness_at(onsets, lag * unit); };
  double sum = 0;
  for (int i = 1; i <= groups; ++i) sum += at(i * group) - (at(i * group - 1) + at(i * group + 1)) / 2;
  return sum / std::max(groups, 1);
}

}  // namespace

double periodicity(std::span<const Chord> chords, std::span<const Placed> reading, BarShape shape) {
  std::vector<Onset> onsets{{.size = chords[0].size()}};
  for (std::size_t i = 1; i < chords.size(); ++i) {
    if (reading[i].ioi == 0) continue;
    onsets.back().ioi = reading[i].ioi;
    onsets.push_back({onsets.back().tick + reading[i].ioi, 0, chords[i].top_pitch - chords[i - 1].top_pitch,
                      chords[i].bass_pitch - chords[i - 1].bass_pitch, chords[i].size()});
  }
  const int parts = shape.compound ? 3 : 2;
  return contrast(onsets, beat_ticks / parts, parts, longest_lag_parts) / 2 +
         (shape.beats % 2 == 0 ? contrast(onsets, beat_ticks, 2, longest_lag_beats)
                               : odd_weight * contrast(onsets, beat_ticks, shape.beats, longest_lag_beats));
}

}  // namespace musicblast::indexer
