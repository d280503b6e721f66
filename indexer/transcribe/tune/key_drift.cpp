#include "indexer/transcribe/tune/key_drift.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>

namespace musicblast::indexer {
namespace {

constexpr int bins_per_semitone = 10;
constexpr int octave_bins = 12 * bins_per_semitone;
constexpr int fifth_bins = 7 * bins_per_semitone;
constexpr int widest_drift_bins = 5;  // from one note to the next
constexpr std::uint16_t c_major = 0b1010'1011'0101;

// Set by hand.
constexpr std::array<float, 12> degree_shares = {0.19F,  0.003F, 0.16F,  0.003F, 0.17F,  0.09F,
                                                 0.008F, 0.18F,  0.004F, 0.12F,  0.005F, 0.06F};
constexpr float stray_share = 0.01F;
constexpr double full_weight_s = 0.25;  // a shorter note says less
constexpr float drift_per_spread = 0.4F;
constexpr float modulation_nats = 14;

int wrapped(int bin) { return (bin % octave_bins + octave_bins) % octave_bins; }

/// The log-likelihood of a pitch so many bins above the tonic.
std::array<float, octave_bins> scale_profile(float spread) {
  std::array<float, octave_bins> profile{};
  for (int bin = 0; bin < octave_bins; ++bin) {
    float density = stray_share;
    for (int degree = 0; degree < 12; ++degree) {
      const float off =
          std::remainder(static_cast<float>(bin) / bins_per_semitone - static_cast<float>(degree), 12.0F) / spread;
      density += degree_shares[degree] * std::exp(-off * off / 2) / spread;
    }
    profile[bin] = std::log(density);
  }
  return profile;
}

}  // namespace

float intonation_spread(std::span<const corpora::Note> notes) {
  constexpr double turn = 2 * std::numbers::pi;
  constexpr double tightest = 0.1;
  constexpr double loosest = 0.33;
  std::complex<double> pitches;
  std::complex<double> intervals;
  double weights = 1e-9;
  for (std::size_t i = 1; i < notes.size(); ++i) {
    const double weight = std::min({notes[i - 1].duration_s, notes[i].duration_s, full_weight_s});
    pitches += std::polar(weight, turn * notes[i].cents / 100);
    intervals += std::polar(weight, turn * (notes[i].cents - notes[i - 1].cents) / 100);
    weights += weight;
  }
  // Drift scatters the pitches but not the intervals, each of which has the errors of two notes.
  const double concentration = std::clamp(
      std::max(std::abs(pitches) / weights, std::sqrt(std::max(intervals.real() / weights, 0.0))), 1e-3, 1.0);
  return static_cast<float>(std::clamp(std::sqrt(-2 * std::log(concentration)) / turn, tightest, loosest));
}

std::vector<TunedPitch> follow_key(std::span<const corpora::Note> notes, float spread) {
  const std::array<float, octave_bins> profile = scale_profile(spread);
  std::vector<std::pair<int, float>> moves = {{fifth_bins, modulation_nats}, {-fifth_bins, modulation_nats}};
  for (int by = -widest_drift_bins; by <= widest_drift_bins; ++by) {
    const float drift = static_cast<float>(by) / bins_per_semitone / (drift_per_spread * spread);
    moves.emplace_back(by, drift * drift / 2);
  }
  std::array<float, octave_bins> scores{};
  std::vector<std::array<std::int16_t, octave_bins>> taken(notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const std::array before = scores;
    const auto weight = static_cast<float>(std::min(notes[i].duration_s / full_weight_s, 1.0));
    const auto bin = static_cast<int>(std::lround(heard_pitch(notes[i]) * bins_per_semitone));
    for (int tonic = 0; tonic < octave_bins; ++tonic) {
      const auto score_by = [&](const auto& move) { return before[wrapped(tonic - move.first)] - move.second; };
      const auto& best = *std::ranges::max_element(moves, {}, score_by);
      taken[i][tonic] = static_cast<std::int16_t>(best.first);
      scores[tonic] = score_by(best) + weight * profile[wrapped(bin - tonic)];
    }
  }
  // Back along the path. The tuning takes up each drift, and the scale each modulation.
  std::vector<TunedPitch> tuned(notes.size());
  int tonic = static_cast<int>(std::ranges::max_element(scores) - scores.begin());
  int tuning = tonic % bins_per_semitone;
  std::vector<std::pair<int, int>> path(notes.size());
  double mean_tuning = 0;
  for (std::size_t i = notes.size(); i-- > 0;) {
    path[i] = {tonic, tuning};
    mean_tuning += static_cast<double>(tuning) / static_cast<double>(notes.size());
    const int by = taken[i][tonic];
    tonic = wrapped(tonic - by);
    tuning -= std::abs(by) == fifth_bins ? 0 : by;
  }
  const int whole_bins = bins_per_semitone * static_cast<int>(std::lround(mean_tuning / bins_per_semitone));
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const int off = path[i].second - whole_bins;
    const int root = wrapped(path[i].first - off) / bins_per_semitone;
    tuned[i] = {heard_pitch(notes[i]) - static_cast<float>(off) / bins_per_semitone,
                static_cast<std::uint16_t>((c_major << root | c_major >> (12 - root)) & 0xFFF)};
  }
  return tuned;
}

}  // namespace musicblast::indexer
