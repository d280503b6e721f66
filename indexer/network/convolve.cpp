// The vector twin of convolve_scalar(): four steps by two vectors of outputs at a time, all in registers.
#include "blast/cpu.hpp"
#include "indexer/network/network.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "indexer/network/convolve.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace musicblast::indexer::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The outputs from `first` on, for the four steps from `step` on. Those past the end are read but not written.
HWY_INLINE void convolve_tile(const Layer& layer, const Grid& in, Grid& out, std::size_t column, std::size_t step,
                              std::size_t first) {
  const hn::CappedTag<float, Layer::outputs / 2> d;
  using Vector = hn::Vec<decltype(d)>;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t inputs = layer.inputs;
  Vector a0 = hn::LoadU(d, &layer.bias[first]), a1 = a0, a2 = a0, a3 = a0;
  Vector b0 = hn::LoadU(d, &layer.bias[first + lanes]), b1 = b0, b2 = b0, b3 = b0;
  for (std::size_t tap = 0; tap < layer.taps.size(); ++tap) {
    const std::size_t source = column + static_cast<std::size_t>(layer.taps[tap].column);
    if (source >= in.columns()) continue;
    const float* cell = in.at(source, step + static_cast<std::size_t>(layer.taps[tap].step));
    const float* weight = &layer.weights[tap * inputs * Layer::outputs + first];
    for (std::size_t i = 0; i < inputs; ++i, weight += Layer::outputs) {
      const Vector low = hn::LoadU(d, weight), high = hn::LoadU(d, weight + lanes);
      const Vector x0 = hn::Set(d, cell[i]), x1 = hn::Set(d, cell[inputs + i]);
      const Vector x2 = hn::Set(d, cell[2 * inputs + i]), x3 = hn::Set(d, cell[3 * inputs + i]);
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
  const std::size_t tile_outputs = 2 * hn::Lanes(hn::CappedTag<float, Layer::outputs / 2>());
  for (std::size_t column = 0; column < out.columns(); ++column) {
    for (std::size_t first = 0; first < Layer::outputs; first += tile_outputs) {
      for (std::size_t step = 0; step < out.steps(); step += 4) convolve_tile(layer, in, out, column, step, first);
    }
  }
}

}  // namespace musicblast::indexer::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace musicblast::indexer {

void convolve(const Layer& layer, const Grid& in, Grid& out) { MUSICBLAST_DISPATCH(convolve_grid)(layer, in, out); }

}  // namespace musicblast::indexer
#endif
