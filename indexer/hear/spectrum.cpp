#include "indexer/hear/spectrum.hpp"

#include <kiss_fftr.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace musicblast::indexer {

Spectrum::Spectrum(std::size_t window, std::size_t size)
    : forward_(kiss_fftr_alloc(static_cast<int>(size), 0, nullptr, nullptr), std::free),
      inverse_(nullptr, std::free),
      window_(window),
      signal_(size),
      bins_(size / 2 + 1) {
  const auto length = static_cast<double>(window);
  for (std::size_t i = 0; i < window; ++i) {
    window_[i] =
        static_cast<float>((1 - std::cos(2 * std::numbers::pi * static_cast<double>(i) / length)) * 2 / length);
  }
}

void Spectrum::magnitudes(const float* samples, std::span<float> magnitudes) {
  for (std::size_t i = 0; i < window_.size(); ++i) signal_[i] = samples[i] * window_[i];
  std::fill(signal_.begin() + std::ssize(window_), signal_.end(), 0.0F);
  kiss_fftr(forward_.get(), signal_.data(), reinterpret_cast<kiss_fft_cpx*>(bins_.data()));
  for (std::size_t i = 0; i < magnitudes.size(); ++i) {
    magnitudes[i] = std::sqrt(bins_[i].real() * bins_[i].real() + bins_[i].imag() * bins_[i].imag());
  }
}

std::span<const float> Spectrum::cosine_sums(std::span<const float> weights) {
  if (!inverse_) inverse_.reset(kiss_fftr_alloc(static_cast<int>(signal_.size()), 1, nullptr, nullptr));
  std::fill(std::ranges::copy(weights, bins_.begin()).out, bins_.end(), 0.0F);
  kiss_fftri(inverse_.get(), reinterpret_cast<kiss_fft_cpx*>(bins_.data()), signal_.data());
  return signal_;
}

}  // namespace musicblast::indexer
