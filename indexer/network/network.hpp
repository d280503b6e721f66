// Runs all of the project's small neural networks, which scripts/fit/network.py fits.
//
// Data is a grid of columns (pitches) by steps (frames or notes), with some channels in each cell. A layer reads a few
// cells at fixed offsets, its taps, so that one layer can look along time and another along the harmonic series.
//
// A .net file is a list of layers. Each has four 32-bit numbers (its kind, and how many taps, inputs and outputs it
// has), then its taps as pairs of 32-bit numbers, then its biases and weights as floats. All are little-endian.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace musicblast::indexer {

/// Starts as zeros. Each column has `margin` further steps of zeros at either end, for taps to read.
class Grid {
 public:
  static constexpr std::size_t margin = 20;

  Grid(std::size_t columns, std::size_t steps, std::size_t channels)
      : columns_(columns), steps_(steps), channels_(channels), values_(columns * (steps + 2 * margin) * channels) {}

  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::size_t steps() const { return steps_; }
  [[nodiscard]] std::size_t channels() const { return channels_; }
  [[nodiscard]] float* at(std::size_t column, std::size_t step) { return values_.data() + offset(column, step); }
  [[nodiscard]] const float* at(std::size_t column, std::size_t step) const {
    return values_.data() + offset(column, step);
  }
  /// The channels of one step of the first column.
  [[nodiscard]] std::span<const float> operator[](std::size_t step) const { return {at(0, step), channels_}; }

 private:
  [[nodiscard]] std::size_t offset(std::size_t column, std::size_t step) const {
    return (column * (steps_ + 2 * margin) + margin + step) * channels_;
  }

  std::size_t columns_;
  std::size_t steps_;
  std::size_t channels_;
  std::vector<float> values_;
};

struct Layer {
  /// Outputs are computed so many at a time. A layer with fewer is filled up with zeros.
  static constexpr std::size_t tile = 32;

  enum class Kind : std::uint32_t {
    rectified,  ///< the weighted sums, or 0 where they are negative
    residual,   ///< the same, added to the input
    linear,     ///< the weighted sums
    pooled,     ///< like residual, but it reads each channel's maximum over all columns
    logarithm,  ///< ln(1 + input), with no weights
    /// A bidirectional LSTM along the steps. Its taps are the two directions, its inputs a direction's state, and its
    /// outputs that direction's gates. The linear layer before it supplies the gates' other terms.
    recurrent,
  };
  struct Tap {
    std::int32_t column = 0;
    std::int32_t step = 0;  ///< at most 16 either way
  };

  Kind kind = Kind::linear;
  std::size_t inputs = 0;
  std::size_t outputs = 0;  ///< a multiple of `tile`
  std::vector<Tap> taps;
  std::vector<float> bias;
  std::vector<float> weights;  ///< by tap, input, output
};

/// Fills `out`, which has as many steps as `in` and the layer's outputs as channels. The two differ only in rounding.
void convolve(const Layer& layer, const Grid& in, Grid& out);
void convolve_scalar(const Layer& layer, const Grid& in, Grid& out);

/// Fills `out` with the forward and then the backward states of a recurrent layer. All CPUs round alike.
void recur(const Layer& layer, const Grid& in, Grid& out);

/// Thread-safe.
class Network {
 public:
  /// From the bytes of an embedded .net file.
  explicit Network(std::string_view bytes);

  /// Log-odds for the first `columns` columns, in the first channels.
  [[nodiscard]] Grid run(Grid grid, std::size_t columns = 1) const;

  /// The outputs for a single column, whose cells `features` holds in order. It works in overlapping windows, which
  /// bounds the memory and lets threads share the work.
  [[nodiscard]] Grid run_along(std::span<const float> features) const;

  /// The first of those outputs for each step.
  [[nodiscard]] std::vector<float> odds_along(std::span<const float> features) const;

 private:
  std::vector<Layer> layers_;
  std::size_t inputs_ = 0;
  std::size_t outputs_ = 0;
  std::size_t reach_ = 0;  ///< how many steps either way an output depends on
};

/// Turns logits into log-probabilities, with `floor` of the whole spread evenly so that nothing is ruled out.
void log_softmax(std::span<const float> logits, float floor, std::span<float> out);

}  // namespace musicblast::indexer
