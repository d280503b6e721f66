// The layers' inner loops, compiled for each kind of CPU.
#include <algorithm>

#include "blast/cpu.hpp"
#include "indexer/network/network.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "indexer/network/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace musicblast::indexer::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Two vectors of outputs from `first` on, for the four steps from `step` on, all in registers. Steps past the end are
/// read but not written.
HWY_INLINE void convolve_tile(const Layer& layer, const Grid& in, Grid& out, std::size_t column, std::size_t step,
                              std::size_t first) {
  const hn::CappedTag<float, Layer::tile / 2> d;
  using Vector = hn::Vec<decltype(d)>;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t stride = in.channels();
  Vector a0 = hn::LoadU(d, &layer.bias[first]), a1 = a0, a2 = a0, a3 = a0;
  Vector b0 = hn::LoadU(d, &layer.bias[first + lanes]), b1 = b0, b2 = b0, b3 = b0;
  for (std::size_t tap = 0; tap < layer.taps.size(); ++tap) {
    const std::size_t source = column + static_cast<std::size_t>(layer.taps[tap].column);
    if (source >= in.columns()) continue;
    const float* cell = in.at(source, step + static_cast<std::size_t>(layer.taps[tap].step));
    const float* weight = &layer.weights[tap * layer.inputs * layer.outputs + first];
    for (std::size_t i = 0; i < layer.inputs; ++i, weight += layer.outputs) {
      const Vector low = hn::LoadU(d, weight), high = hn::LoadU(d, weight + lanes);
      const Vector x0 = hn::Set(d, cell[i]), x1 = hn::Set(d, cell[stride + i]);
      const Vector x2 = hn::Set(d, cell[2 * stride + i]), x3 = hn::Set(d, cell[3 * stride + i]);
      a0 = hn::MulAdd(x0, low, a0), b0 = hn::MulAdd(x0, high, b0);
      a1 = hn::MulAdd(x1, low, a1), b1 = hn::MulAdd(x1, high, b1);
      a2 = hn::MulAdd(x2, low, a2), b2 = hn::MulAdd(x2, high, b2);
      a3 = hn::MulAdd(x3, low, a3), b3 = hn::MulAdd(x3, high, b3);
    }
  }
  const auto store = [&](Vector sum, std::size_t at, std::size_t output) HWY_ATTR {
    if (at >= out.steps()) return;
    if (layer.kind != Layer::Kind::linear) sum = hn::Max(sum, hn::Zero(d));
    if (layer.kind == Layer::Kind::residual) sum = hn::Add(sum, hn::LoadU(d, in.at(column, at) + output));
    hn::StoreU(sum, d, out.at(column, at) + output);
  };
  store(a0, step, first), store(b0, step, first + lanes);
  store(a1, step + 1, first), store(b1, step + 1, first + lanes);
  store(a2, step + 2, first), store(b2, step + 2, first + lanes);
  store(a3, step + 3, first), store(b3, step + 3, first + lanes);
}

void convolve_grid(const Layer& layer, const Grid& in, Grid& out) {
  const std::size_t tile_outputs = 2 * hn::Lanes(hn::CappedTag<float, Layer::tile / 2>());
  for (std::size_t column = 0; column < out.columns(); ++column) {
    for (std::size_t first = 0; first < layer.outputs; first += tile_outputs) {
      for (std::size_t step = 0; step < out.steps(); step += 4) convolve_tile(layer, in, out, column, step, first);
    }
  }
}

/// tanh by Lambert's continued fraction, within 1e-4. Unlike std::tanh, the compiler can vectorise it.
HWY_INLINE float squash(float x) {
  const float held = x < -4.97F ? -4.97F : x > 4.97F ? 4.97F : x;
  const float square = held * held;
  return held * (135135 + square * (17325 + square * (378 + square))) /
         (135135 + square * (62370 + square * (3150 + 28 * square)));
}

HWY_INLINE float sigmoid(float x) { return 0.5F + 0.5F * squash(0.5F * x); }

/// One step of an LSTM. The gates stand in the order input, forget, cell, output.
void step_cells(const float* HWY_RESTRICT weights, std::size_t width, float* HWY_RESTRICT gates,
                float* HWY_RESTRICT cells, float* HWY_RESTRICT state) {
  for (std::size_t i = 0; i < width; ++i, weights += 4 * width) {
    for (std::size_t gate = 0; gate < 4 * width; ++gate) gates[gate] += state[i] * weights[gate];
  }
  for (std::size_t i = 0; i < width; ++i) {
    cells[i] = sigmoid(gates[width + i]) * cells[i] + sigmoid(gates[i]) * squash(gates[2 * width + i]);
    state[i] = sigmoid(gates[3 * width + i]) * squash(cells[i]);
  }
}

}  // namespace musicblast::indexer::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::indexer {

void convolve(const Layer& layer, const Grid& in, Grid& out) { MUSICBLAST_DISPATCH(convolve_grid)(layer, in, out); }

void recur(const Layer& layer, const Grid& in, Grid& out) {
  const std::size_t width = layer.inputs;
  std::vector<float> gates(layer.outputs);
  for (const std::size_t direction : {0U, 1U}) {
    std::vector<float> cells(width);
    std::vector<float> state(width);
    for (std::size_t count = 0; count < in.steps(); ++count) {
      const std::size_t step = direction == 0 ? count : in.steps() - 1 - count;
      std::ranges::transform(in[step].subspan(direction * gates.size()), layer.bias, gates.begin(), std::plus());
      const float* weights = &layer.weights[direction * width * gates.size()];
      MUSICBLAST_DISPATCH(step_cells)(weights, width, gates.data(), cells.data(), state.data());
      std::ranges::copy(state, out.at(0, step) + direction * width);
    }
  }
}

}  // namespace musicblast::indexer
#endif
