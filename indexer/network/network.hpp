// Runs the small convolutional networks that scripts/fit/network.py fits: for phrases, melody and polyphonic audio.
//
// Data is a grid of columns (pitches) by steps (frames or notes), with some channels in each cell. A layer reads a few
// cells at fixed offsets, its taps, so that one layer can look along time and another along the harmonic series.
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
  static constexpr std::size_t outputs = 32;
  enum class Kind : std::int32_t { rectified, residual, linear };
  struct Tap {
    std::int32_t column = 0;
    std::int32_t step = 0;  ///< at most 16 either way
  };

  Kind kind = Kind::linear;
  std::size_t inputs = 0;
  std::vector<Tap> taps;
  std::vector<float> bias;
  std::vector<float> weights;  ///< by tap, input, output
};

/// Fills `out`, which has as many steps as `in` and Layer::outputs channels. The two differ only in rounding.
void convolve(const Layer& layer, const Grid& in, Grid& out);
void convolve_scalar(const Layer& layer, const Grid& in, Grid& out);

class Network {
 public:
  /// From the bytes of an embedded .net file.
  explicit Network(std::string_view bytes);

  /// Log-odds for the first `columns` columns, in the first channels. Thread-safe.
  [[nodiscard]] Grid run(const Grid& input, std::size_t columns = 1) const;

  /// The first output for each step of a single column, whose cells `features` holds in order. Memory stays small.
  [[nodiscard]] std::vector<float> run_along(std::span<const float> features) const;

  /// How many steps either way an output depends on.
  [[nodiscard]] std::size_t reach() const { return reach_; }

 private:
  std::vector<Layer> layers_;
  std::size_t reach_ = 0;
};

}  // namespace musicblast::indexer
