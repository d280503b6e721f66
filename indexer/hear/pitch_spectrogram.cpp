#include "indexer/hear/pitch_spectrogram.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace musicblast::indexer::spectrogram {
namespace {

constexpr std::size_t long_size = 4096;
constexpr std::size_t short_window = 800;
constexpr std::size_t short_size = 1024;

/// One window's share of the cells.
class Resolution {
 public:
  Resolution(std::size_t length, std::size_t size, double tuning_cents)
      : spectrum_(length, size), delay_((window - length) / 2), bins_(size / 2 + 1) {
    const auto place = [&](double third) {
      const double pitch = lowest_pitch + (third - 1) / thirds + tuning_cents / 100;
      const double bin = 440 * std::exp2((pitch - 69) / 12) * static_cast<double>(size) / hearing_rate_hz;
      return std::min(bin, static_cast<double>(bins_.size() - 2));
    };
    for (std::size_t i = 0; i < semitones * thirds; ++i) {
      const auto third = static_cast<double>(i);
      bands_.push_back({static_cast<std::size_t>(place(third - 0.5)) + 1,
                        static_cast<std::size_t>(place(third + 0.5)) + 1, static_cast<float>(place(third))});
    }
  }

  void fill(const float* samples, Grid& grid, std::size_t step, std::size_t first_channel) {
    spectrum_.magnitudes(samples + delay_, bins_);
    for (std::size_t i = 0; i < bands_.size(); ++i) {
      const Band& band = bands_[i];
      const auto below = static_cast<std::size_t>(band.centre);
      float value = bins_[below] + (bins_[below + 1] - bins_[below]) * (band.centre - static_cast<float>(below));
      for (std::size_t bin = band.begin; bin < band.end; ++bin) value = std::max(value, bins_[bin]);
      grid.at(i / thirds, step)[first_channel + i % thirds] = value;
    }
  }

 private:
  /// Low bands lie between two bins of the transform; high ones span many.
  struct Band {
    std::size_t begin = 0;
    std::size_t end = 0;
    float centre = 0;
  };

  Spectrum spectrum_;
  std::size_t delay_;
  std::vector<float> bins_;
  std::vector<Band> bands_;
};

}  // namespace

Grid magnitudes(std::span<const float> samples, double tuning_cents) {
  Grid grid(semitones, samples.size() < window ? 0 : (samples.size() - window) / hop + 1, 2 * thirds);
  Resolution fine(window, long_size, tuning_cents);
  Resolution quick(short_window, short_size, tuning_cents);
  for (std::size_t step = 0; step < grid.steps(); ++step) {
    fine.fill(&samples[step * hop], grid, step, 0);
    quick.fill(&samples[step * hop], grid, step, thirds);
  }
  return grid;
}

double TuningFollower::follow(std::span<const float> samples) {
  constexpr double bin_hz = double{hearing_rate_hz} / long_size;
  constexpr auto lowest_bin = static_cast<std::size_t>(150 / bin_hz);
  constexpr auto highest_bin = static_cast<std::size_t>(2000 / bin_hz);  // above, partials stray from the scale
  constexpr double memory = 0.5;
  constexpr double turn = 2 * std::numbers::pi;
  evidence_ *= memory;
  const bool first = evidence_ == 0.0;
  Spectrum spectrum(window, long_size);
  std::vector<float> bins(highest_bin + 2);
  for (std::size_t at = 0; at + window <= samples.size(); at += window) {
    spectrum.magnitudes(&samples[at], bins);
    const float least = 0.1F * std::ranges::max(std::span(bins).subspan(lowest_bin));
    for (std::size_t bin = lowest_bin; bin <= highest_bin; ++bin) {
      const double before = bins[bin - 1], peak = bins[bin], after = bins[bin + 1];
      if (peak <= least || peak <= before || peak < after) continue;
      const double hz = bin_hz * (static_cast<double>(bin) + (after - before) / (2 * (2 * peak - before - after)));
      evidence_ += std::polar(peak, turn * 12 * std::log2(hz / 440));
    }
  }
  const double cents = 100 * std::arg(evidence_) / turn;
  constexpr double farthest_cents = 80;
  const double nearest = cents_ + std::remainder(cents - cents_, 100);
  return cents_ = first || std::abs(nearest) > farthest_cents ? cents : nearest;
}

}  // namespace musicblast::indexer::spectrogram
