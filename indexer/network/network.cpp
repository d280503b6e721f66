#include "indexer/network/network.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace musicblast::indexer {
namespace {

template <typename T>
std::vector<T> take(std::string_view& bytes, std::size_t count) {
  if (count * sizeof(T) > bytes.size()) throw std::logic_error("a network's weights are cut short");
  std::vector<T> values(count);
  std::memcpy(values.data(), bytes.data(), count * sizeof(T));
  bytes.remove_prefix(count * sizeof(T));
  return values;
}

}  // namespace

Network::Network(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto header = take<std::uint32_t>(bytes, 3);
    Layer& layer = layers_.emplace_back(Layer{.kind = static_cast<Layer::Kind>(header[0]), .inputs = header[1]});
    layer.taps = take<Layer::Tap>(bytes, header[2]);
    layer.bias = take<float>(bytes, Layer::outputs);
    layer.weights = take<float>(bytes, layer.taps.size() * layer.inputs * Layer::outputs);
    int reach = 0;
    for (const Layer::Tap& tap : layer.taps) reach = std::max(reach, std::abs(tap.step));
    reach_ += static_cast<std::size_t>(reach);
  }
}

Grid Network::run(const Grid& input, std::size_t columns) const {
  if (input.channels() != layers_.at(0).inputs) throw std::logic_error("a network was fitted on other features");
  Grid current(columns, input.steps(), Layer::outputs);
  Grid next = current;
  convolve(layers_[0], input, current);
  for (const Layer& layer : std::span(layers_).subspan(1)) {
    convolve(layer, current, next);
    std::swap(current, next);
  }
  return current;
}

std::vector<float> Network::run_along(std::span<const float> features) const {
  constexpr std::size_t block = 2048;
  const std::size_t channels = layers_.at(0).inputs;
  std::vector<float> outputs(features.size() / channels);
  for (std::size_t begin = 0; begin < outputs.size(); begin += block) {
    const std::size_t end = std::min(outputs.size(), begin + block);
    const std::size_t first = begin - std::min(begin, reach_);
    Grid input(1, std::min(outputs.size(), end + reach_) - first, channels);
    std::ranges::copy(features.subspan(first * channels, input.steps() * channels), input.at(0, 0));
    const Grid output = run(input);
    for (std::size_t step = begin; step < end; ++step) outputs[step] = *output.at(0, step - first);
  }
  return outputs;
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
        const float* weight = &layer.weights[tap * layer.inputs * Layer::outputs];
        for (std::size_t i = 0; i < layer.inputs * Layer::outputs; ++i) {
          sums[i % Layer::outputs] += cell[i / Layer::outputs] * weight[i];
        }
      }
      for (std::size_t i = 0; i < Layer::outputs; ++i) {
        if (layer.kind != Layer::Kind::linear) sums[i] = std::max(sums[i], 0.0F);
        if (layer.kind == Layer::Kind::residual) sums[i] += in.at(column, step)[i];
      }
    }
  }
}

}  // namespace musicblast::indexer
