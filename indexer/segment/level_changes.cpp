#include "indexer/segment/level_changes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "indexer/voices/lines.hpp"

namespace musicblast::indexer {

std::vector<double> level_steps(std::span<const double> values, std::size_t reach) {
  const double decay = 1 - 2 / static_cast<double>(reach + 1);  // Kilian's 0.9 at a reach of 19
  std::vector<double> steps(values.size());
  for (std::size_t at = reach; at + reach <= values.size(); ++at) {
    double weight = 1;
    double weights = 0;
    for (std::size_t i = 0; i < reach; ++i, weight *= decay) {
      steps[at] += weight * (values[at + i] - values[at - 1 - i]);
      weights += weight;
    }
    steps[at] /= weights;
  }
  return steps;
}

std::vector<double> texture_changes_s(const corpora::Piece& piece) {
  constexpr std::size_t near_reach = 12;  // chords
  constexpr std::size_t far_reach = 32;
  // Each series is in units of a change that anyone hears: an octave, twice the pace, two notes, two dynamic marks.
  std::array<std::vector<double>, 4> series;
  auto& [height, pace, thickness, loudness] = series;
  std::vector<double> onsets_s;
  double last_s = 0;
  for (const TidyNote& note : tidied_notes(piece, main_notes(piece))) {
    if (!onsets_s.empty() && note.onset_s == last_s) {
      thickness.back() += 0.5;
      continue;
    }
    if (!pace.empty()) pace.back() = std::log2(note.onset_s - last_s);
    pace.push_back(pace.empty() ? 0 : pace.back());
    height.push_back(note.pitch / 12.0);
    thickness.push_back(0);
    loudness.push_back(note.velocity / 25.0);
    onsets_s.push_back(piece.notes[note.index].onset_s);
    last_s = note.onset_s;
  }
  std::vector<double> change(onsets_s.size());
  for (const std::vector<double>& values : series) {
    const std::vector<double> near = level_steps(values, near_reach);
    const std::vector<double> far = level_steps(values, far_reach);
    for (std::size_t i = 0; i < change.size(); ++i) change[i] += std::max(0.0, near[i] * far[i]);
  }
  constexpr double least_change = 0.8;
  std::vector<double> changes_s;
  for (std::size_t i = far_reach; i + far_reach <= change.size(); ++i) {
    if (change[i] < least_change) continue;
    const std::span around = std::span(change).subspan(i - far_reach, 2 * far_reach);
    if (&*std::ranges::max_element(around) == &change[i]) changes_s.push_back(onsets_s[i]);
  }
  return changes_s;
}

}  // namespace musicblast::indexer
