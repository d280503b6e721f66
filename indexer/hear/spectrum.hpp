// Short-time spectra, over KISS FFT.
#pragma once

#include <complex>
#include <cstdlib>
#include <memory>
#include <span>
#include <vector>

struct kiss_fftr_state;

namespace musicblast::indexer {

/// Every recording is heard at this rate.
inline constexpr int hearing_rate_hz = 16000;

/// Transforms of one size. Not thread-safe.
class Spectrum {
 public:
  /// A Hann window of `window` samples, padded with zeros to `size`.
  Spectrum(std::size_t window, std::size_t size);

  /// The lowest `magnitudes.size()` bins of the window that starts at `samples`. A sine of amplitude 1 peaks at 1.
  void magnitudes(const float* samples, std::span<float> magnitudes);

  /// For each lag, the sum of `weights[bin] * cos(2 pi bin lag / size)`, doubled. Valid until the next call.
  [[nodiscard]] std::span<const float> cosine_sums(std::span<const float> weights);

 private:
  using Plan = std::unique_ptr<kiss_fftr_state, decltype(&std::free)>;
  Plan forward_;
  Plan inverse_;
  std::vector<float> window_;
  std::vector<float> signal_;
  std::vector<std::complex<float>> bins_;
};

}  // namespace musicblast::indexer
