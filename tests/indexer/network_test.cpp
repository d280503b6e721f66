#include "indexer/network/network.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "tests/catch.hpp"
#include "tests/each_cpu.hpp"

namespace musicblast::indexer {
namespace {

std::vector<float> random_values(std::size_t count, std::mt19937& random) {
  std::vector<float> values(count);
  std::ranges::generate(values, [&] { return static_cast<float>(random() % 2001) / 1000 - 1; });
  return values;
}

Grid random_grid(std::size_t columns, std::size_t steps, std::size_t channels, std::mt19937& random) {
  Grid grid(columns, steps, channels);
  for (std::size_t column = 0; column < columns; ++column)
    std::ranges::copy(random_values(steps * channels, random), grid.at(column, 0));
  return grid;
}

template <class Value>
void append_bytes(std::string& bytes, const std::vector<Value>& values) {
  bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value));
}

/// A layer of one input and one output, with no bias and a weight of 1 for each tap.
std::string summing_layer(Layer::Kind kind, const std::vector<Layer::Tap>& taps) {
  std::string bytes;
  append_bytes<std::uint32_t>(bytes, {static_cast<std::uint32_t>(kind), static_cast<std::uint32_t>(taps.size()), 1, 1});
  append_bytes(bytes, taps);
  append_bytes<float>(bytes, {0});
  append_bytes(bytes, std::vector<float>(taps.size(), 1));
  return bytes;
}

TEST_CASE("the vector convolution equals its scalar twin") {
  std::mt19937 random(2);
  Layer layer{.kind = GENERATE(Layer::Kind::rectified, Layer::Kind::residual, Layer::Kind::linear),
              .outputs = 2 * Layer::tile,
              .taps = {{0, 0}, {-2, 1}, {1, -16}, {0, 16}}};
  layer.inputs = layer.kind == Layer::Kind::residual ? layer.outputs : 7;
  layer.bias = random_values(layer.outputs, random);
  layer.weights = random_values(layer.taps.size() * layer.inputs * layer.outputs, random);
  const Grid in = random_grid(4, GENERATE(1U, 23U), layer.outputs, random);
  Grid vector(3, in.steps(), layer.outputs);
  Grid scalar = vector;
  convolve_scalar(layer, in, scalar);
  float worst = 0;
  tests::for_each_cpu([&] {
    convolve(layer, in, vector);
    for (std::size_t column = 0; column < vector.columns(); ++column) {
      // Into the margin too, which must stay empty.
      for (std::size_t i = 0; i < (in.steps() + 4) * layer.outputs; ++i)
        worst = std::max(worst, std::abs(vector.at(column, 0)[i] - scalar.at(column, 0)[i]));
    }
  });
  CHECK(worst < 1e-4);
}

TEST_CASE("a recurrent layer follows the equations of an LSTM in both directions") {
  constexpr std::size_t width = 8;
  constexpr std::size_t steps = 5;
  std::mt19937 random(3);
  const Layer layer{Layer::Kind::recurrent,
                    width,
                    4 * width,
                    {{0, -1}, {0, 1}},
                    random_values(4 * width, random),
                    random_values(2 * width * 4 * width, random)};
  const Grid in = random_grid(1, steps, 8 * width, random);
  const auto sigmoid = [](float x) { return 1 / (1 + std::exp(-x)); };
  tests::for_each_cpu([&] {
    Grid out(1, steps, 2 * width);
    recur(layer, in, out);
    for (std::size_t unit = 0; unit < 2 * width; ++unit) {
      const std::size_t direction = unit / width;
      float cell = 0;
      for (std::size_t count = 0; count < steps; ++count) {
        const std::size_t step = direction == 0 ? count : steps - 1 - count;
        const float* before = out.at(0, direction == 0 ? step - 1 : step + 1) + direction * width;
        const auto gate = [&](std::size_t which) {
          const std::size_t output = which * width + unit % width;
          float sum = in[step][direction * 4 * width + output] + layer.bias[output];
          for (std::size_t i = 0; i < width; ++i)
            sum += before[i] * layer.weights[(direction * width + i) * 4 * width + output];
          return sum;
        };
        cell = sigmoid(gate(1)) * cell + sigmoid(gate(0)) * std::tanh(gate(2));
        CHECK(std::abs(out[step][unit] - sigmoid(gate(3)) * std::tanh(cell)) < 1e-3);
      }
    }
  });
}

TEST_CASE("a pooled layer adds the maximum of all columns to each") {
  const Network network(summing_layer(Layer::Kind::rectified, {{0, 0}}) + summing_layer(Layer::Kind::pooled, {{0, 0}}));
  Grid in(2, 1, 1);
  *in.at(0, 0) = 1;
  *in.at(1, 0) = 3;
  const Grid out = network.run(in, 2);
  CHECK(*out.at(0, 0) == 4);
  CHECK(*out.at(1, 0) == 6);
}

TEST_CASE("a long sequence has no seams between its windows") {
  const std::string layer = summing_layer(Layer::Kind::linear, {{0, -16}, {0, 16}});
  const std::vector<float> odds = Network(layer + layer).odds_along(std::vector<float>(3000, 1));
  CHECK(std::ranges::count(odds, 4) == 3000 - 2 * 32);
}

}  // namespace
}  // namespace musicblast::indexer
