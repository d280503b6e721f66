#include "indexer/transcribe/rhythm/first_tempo.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace musicblast::indexer {
namespace {

constexpr double shortest_ioi_s = 0.06;  // less is a spread chord or a grace note
constexpr double cluster_reach = 0.22;   // of the log duration, either way
constexpr double usual_miss = 0.1;       // the median on piano/train

std::vector<double> log_gaps(std::span<const Chord> chords) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < chords.size(); ++i) {
    if (const double gap_s = chords[i].time_s - chords[i - 1].time_s; gap_s > shortest_ioi_s)
      gaps.push_back(std::log(gap_s));
  }
  return gaps;
}

}  // namespace

double commonest_ioi_s(std::span<const Chord> chords) {
  std::vector<double> gaps = log_gaps(chords);
  if (gaps.empty()) return 0.5;
  std::ranges::sort(gaps);
  // Matthaei's six cells of equal count would cut a run of even notes into several, so the cell has a fixed width.
  const auto cell = [&](double centre) {
    const std::size_t first = count_below(gaps, centre - cluster_reach);
    return std::span(gaps).subspan(first, count_below(gaps, centre + cluster_reach) - first);
  };
  double centre = *std::ranges::max_element(gaps, {}, [&](double gap) { return cell(gap).size(); });
  for (int round = 0; round < 8; ++round) {
    const auto members = cell(centre);
    centre = std::reduce(members.begin(), members.end()) / static_cast<double>(members.size());
  }
  return std::exp(centre);
}

float looseness_of(std::span<const Chord> chords) {
  constexpr std::size_t fewest_gaps = 8;
  const std::vector<double> gaps = log_gaps(chords);
  if (gaps.size() < fewest_gaps) return 1;
  const Series misses(gaps.size() - 1, [&](std::size_t i) {
    return std::abs(std::remainder(gaps[i + 1] - gaps[i], std::numbers::ln2));
  });
  return static_cast<float>(std::clamp(std::sqrt(misses.median() / usual_miss), 0.35, 1.4));
}

}  // namespace musicblast::indexer
