#include "indexer/voices/melody.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "indexer/network/network.hpp"
#include "resources/melody_net.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t neighbours = 24;  ///< notes either way that make a note's surroundings

/// How one note stands among those around it.
struct Surroundings {
  float pitch = 0;  ///< the mean
  float velocity = 0;
  int top_velocity = 0;
  int above = 0;  ///< sounding at its onset
  int below = 0;
  int to_above = 24;  ///< semitones to the nearest
  int to_below = 24;
  int struck_with = 0;
  int ending_with = 0;  ///< of those
  int covering = 0;     ///< higher notes that start while it sounds
  int from_last = 13;   ///< semitones from the nearest note that ends as it starts
  int to_next = 13;
  bool doubled_below = false;

  Surroundings(const TidyNote& note, std::span<const TidyNote> near, double step_s) {
    for (const TidyNote& other : near) {
      pitch += static_cast<float>(other.pitch) / static_cast<float>(near.size());
      velocity += static_cast<float>(other.velocity) / static_cast<float>(near.size());
      top_velocity = std::max(top_velocity, other.velocity);
      if (&other == &note) continue;
      const int up = other.pitch - note.pitch;
      if (other.onset_s <= note.onset_s && other.end_s > note.onset_s) {
        ++(up > 0 ? above : below);
        int& nearest = up > 0 ? to_above : to_below;
        nearest = std::min(nearest, std::abs(up));
      }
      if (other.onset_s == note.onset_s) {
        ++struck_with;
        ending_with += std::abs(other.end_s - note.end_s) < step_s / 4 ? 1 : 0;
        doubled_below |= up == -12;
      } else if (other.onset_s < note.onset_s) {
        if (std::abs(note.onset_s - other.end_s) < step_s / 2) from_last = std::min(from_last, std::abs(up));
      } else {
        if (std::abs(other.onset_s - note.end_s) < step_s / 2) to_next = std::min(to_next, std::abs(up));
        covering += other.onset_s < note.end_s && up > 0 ? 1 : 0;
      }
    }
  }
};

}  // namespace

std::vector<float> melody_features(std::span<const TidyNote> notes) {
  const double step_s = typical_step_s(notes);
  float mean_pitch = 0;
  for (const TidyNote& note : notes) mean_pitch += static_cast<float>(note.pitch) / static_cast<float>(notes.size());
  const auto in_steps = [&](double time_s) { return static_cast<float>(std::min(std::log1p(time_s / step_s), 3.0)); };
  const auto scaled = [](int value, int typical) {
    return std::min(static_cast<float>(value) / static_cast<float>(typical), 3.0F);
  };
  std::vector<float> features;
  features.reserve(notes.size() * melody_feature_count);
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const TidyNote& note = notes[i];
    const std::size_t first = i - std::min(i, neighbours);
    const Surroundings near(note, notes.subspan(first, std::min(notes.size(), i + neighbours + 1) - first), step_s);
    const auto pitch = static_cast<float>(note.pitch);
    const double since_s = i == 0 ? step_s : note.onset_s - notes[i - 1].onset_s;
    const std::array<float, melody_feature_count> values = {
        (pitch - mean_pitch) / 8, (pitch - near.pitch) / 8, (pitch - 66) / 16, in_steps(note.end_s - note.onset_s),
        in_steps(since_s), since_s > 0 ? 1.0F : 0.0F, near.above == 0 ? 1.0F : 0.0F, scaled(near.above, 2),
        scaled(near.below, 3), scaled(near.to_above, 12), scaled(near.to_below, 12), scaled(near.struck_with, 3),
        scaled(near.ending_with, 2), scaled(near.covering, 2), scaled(near.from_last, 6), scaled(near.to_next, 6),
        near.doubled_below ? 1.0F : 0.0F, 1,
        // Loudness comes last, where the fit can blank it to learn to do without.
        (static_cast<float>(note.velocity) - near.velocity) / 16, scaled(near.top_velocity - note.velocity, 16)};
    features.insert(features.end(), values.begin(), values.end());
  }
  return features;
}

std::vector<float> melody_odds(std::span<const TidyNote> notes) {
  static const Network network(resources::melody_net());
  return network.odds_along(melody_features(notes));
}

std::vector<std::size_t> likeliest_line(std::span<const TidyNote> notes, std::span<const float> odds) {
  constexpr double welcome = 0.7;  // a missing note harms a search more than a spare one
  constexpr int free_leap = 5;
  constexpr double leap_cost = 0.12;
  constexpr double fresh_start_cost = 1;
  constexpr std::size_t none = SIZE_MAX;
  std::vector<double> score(notes.size());
  std::vector<std::size_t> before(notes.size(), none);
  std::size_t best = none;  // of the lines that end before the current chord
  for (std::size_t i = 0, chord = 0; i < notes.size(); ++i) {
    for (; notes[chord].onset_s < notes[i].onset_s; ++chord) {
      if (best == none || score[chord] > score[best]) best = chord;
    }
    double arrival = 0;
    const auto consider = [&](std::size_t from, double cost) {
      if (score[from] - cost <= arrival) return;
      arrival = score[from] - cost;
      before[i] = from;
    };
    if (best != none) consider(best, fresh_start_cost);
    for (std::size_t from = chord - std::min(chord, neighbours); from < chord; ++from) {
      consider(from, leap_cost * std::max(0, std::abs(notes[from].pitch - notes[i].pitch) - free_leap));
    }
    score[i] = arrival + odds[i] + welcome;
  }
  std::vector<std::size_t> line;
  if (notes.empty()) return line;
  for (auto i = static_cast<std::size_t>(std::ranges::max_element(score) - score.begin()); i != none; i = before[i])
    line.push_back(i);
  std::ranges::reverse(line);
  return line;
}

}  // namespace musicblast::indexer
