#include "indexer/network/network.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "blast/parallel.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t window_steps = 768;
constexpr std::size_t recurrent_reach = 32;  ///< steps, after which a state has as good as forgotten

template <typename T>
std::vector<T> take(std::string_view& bytes, std::size_t count) {
  if (count * sizeof(T) > bytes.size()) throw std::logic_error("a network's weights are cut short");
  std::vector<T> values(count);
  if (count > 0) std::memcpy(values.data(), bytes.data(), count * sizeof(T));
  bytes.remove_prefix(count * sizeof(T));
  return values;
}

/// Rows of `width` floats, each filled up with zeros to `padded_width`.
std::vector<float> take_rows(std::string_view& bytes, std::size_t rows, std::size_t width, std::size_t padded_width) {
  std::vector<float> values(rows * padded_width);
  for (std::size_t row = 0; row < rows; ++row)
    std::ranges::copy(take<float>(bytes, width), &values[row * padded_width]);
  return values;
}

std::span<float> cells_of(Grid& grid, std::size_t column) {
  return {grid.at(column, 0), grid.steps() * grid.channels()};
}

void add_pooled(const Layer& layer, Grid& grid) {
  Grid maxima(1, grid.steps(), grid.channels());
  const std::span<float> most = cells_of(maxima, 0);
  for (std::size_t column = 0; column < grid.columns(); ++column)
    std::ranges::transform(cells_of(grid, column), most, most.begin(), [](float a, float b) { return std::max(a, b); });
  Grid sums(1, grid.steps(), layer.outputs);
  convolve(layer, maxima, sums);
  for (std::size_t column = 0; column < grid.columns(); ++column)
    std::ranges::transform(cells_of(grid, column), cells_of(sums, 0), grid.at(column, 0), std::plus());
}

void take_logarithms(Grid& grid) {
  for (std::size_t column = 0; column < grid.columns(); ++column) {
    for (float& value : cells_of(grid, column)) value = std::log(1 + value);
  }
}

}  // namespace

Network::Network(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto header = take<std::uint32_t>(bytes, 4);
    outputs_ = header[3];
    Layer& layer = layers_.emplace_back(Layer{.kind = static_cast<Layer::Kind>(header[0]),
                                              .inputs = header[2],
                                              .outputs = (outputs_ + Layer::tile - 1) / Layer::tile * Layer::tile,
                                              .taps = take<Layer::Tap>(bytes, header[1])});
    if (layer.kind == Layer::Kind::logarithm) continue;
    layer.bias = take_rows(bytes, 1, outputs_, layer.outputs);
    layer.weights = take_rows(bytes, layer.taps.size() * layer.inputs, outputs_, layer.outputs);
    if (inputs_ == 0) inputs_ = layer.inputs;
    int reach = 0;
    for (const Layer::Tap& tap : layer.taps) reach = std::max(reach, std::abs(tap.step));
    reach_ += layer.kind == Layer::Kind::recurrent ? recurrent_reach : static_cast<std::size_t>(reach);
  }
}

Grid Network::run(Grid grid, std::size_t columns) const {
  if (grid.channels() != inputs_) throw std::logic_error("a network was fitted on other features");
  Grid next(0, 0, 0);
  for (const Layer& layer : layers_) {
    if (layer.kind == Layer::Kind::logarithm) {
      take_logarithms(grid);
    } else if (layer.kind == Layer::Kind::pooled) {
      add_pooled(layer, grid);
    } else {
      const bool recurrent = layer.kind == Layer::Kind::recurrent;
      const std::size_t channels = recurrent ? 2 * layer.inputs : layer.outputs;
      if (next.columns() != columns || next.channels() != channels) next = Grid(columns, grid.steps(), channels);
      (recurrent ? recur : convolve)(layer, grid, next);
      std::swap(grid, next);
    }
  }
  return grid;
}

Grid Network::run_along(std::span<const float> features) const {
  if (features.size() % inputs_ != 0) throw std::logic_error("a network was fitted on other features");
  Grid outputs(1, features.size() / inputs_, outputs_);
  blast::parallel_chunks(outputs.steps(), window_steps, [&](std::size_t begin, std::size_t end) {
    const std::size_t first = begin - std::min(begin, reach_);
    Grid window(1, std::min(outputs.steps(), end + reach_) - first, inputs_);
    std::ranges::copy(features.subspan(first * inputs_, window.steps() * inputs_), window.at(0, 0));
    window = run(std::move(window));
    for (std::size_t step = begin; step < end; ++step)
      std::copy_n(window.at(0, step - first), outputs_, outputs.at(0, step));
  });
  return outputs;
}

std::vector<float> Network::odds_along(std::span<const float> features) const {
  const Grid outputs = run_along(features);
  std::vector<float> odds(outputs.steps());
  for (std::size_t step = 0; step < odds.size(); ++step) odds[step] = outputs[step][0];
  return odds;
}

void log_softmax(std::span<const float> logits, float floor, std::span<float> out) {
  const float top = std::ranges::max(logits);
  float sum = 0;
  for (std::size_t i = 0; i < logits.size(); ++i) sum += out[i] = std::exp(logits[i] - top);
  for (float& value : out) value = std::log((1 - floor) * value / sum + floor / static_cast<float>(out.size()));
}

void convolve_scalar(const Layer& layer, const Grid& in, Grid& out) {
  for (std::size_t column = 0; column < out.columns(); ++column) {
    for (std::size_t step = 0; step < out.steps(); ++step) {
      float* sums = out.at(column, step);
      std::ranges::copy(layer.bias, sums);
      for (std::size_t tap = 0; tap < layer.taps.size(); ++tap) {
        const std::size_t source = column + static_cast<std::size_t>(layer.taps[tap].column);
        if (source >= in.columns()) continue;
        const float* cell = in.at(source, step + static_cast<std::size_t>(layer.taps[tap].step));
        const float* weight = &layer.weights[tap * layer.inputs * layer.outputs];
        for (std::size_t i = 0; i < layer.inputs * layer.outputs; ++i) {
          sums[i % layer.outputs] += cell[i / layer.outputs] * weight[i];
        }
      }
      for (std::size_t i = 0; i < layer.outputs; ++i) {
        if (layer.kind != Layer::Kind::linear) sums[i] = std::max(sums[i], 0.0F);
        if (layer.kind == Layer::Kind::residual) sums[i] += in.at(column, step)[i];
      }
    }
  }
}

}  // namespace musicblast::indexer
