#include "indexer/network/recurrent.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

// The loops below are plain enough for the compiler's vectoriser, and add in the same order at every width.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define MUSICBLAST_EVERY_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define MUSICBLAST_EVERY_WIDTH
#endif

namespace musicblast::indexer {
namespace {

// A long sequence is run in windows, which bounds the memory and lets threads share the work.
constexpr std::size_t window = 768;
constexpr std::size_t overlap = 64;

float from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 0x1F;
  const float size =
      std::ldexp(static_cast<float>((bits & 0x3FF) | (exponent > 0 ? 0x400 : 0)), std::max(exponent, 1) - 25);
  return (bits & 0x8000) != 0 ? -size : size;
}

template <class Value>
Value take(std::string_view& bytes) {
  Value value;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return value;
}

/// Lambert's continued fraction, within 1e-4.
inline float squash(float x) {
  const float held = x < -4.97F ? -4.97F : x > 4.97F ? 4.97F : x;
  const float square = held * held;
  return held * (135135 + square * (17325 + square * (378 + square))) /
         (135135 + square * (62370 + square * (3150 + 28 * square)));
}

MUSICBLAST_EVERY_WIDTH void multiply_add(const float* __restrict weights, const float* __restrict in,
                                         std::size_t inputs, float* __restrict out, std::size_t outputs) {
  std::size_t i = 0;
  for (; i + 4 <= inputs; i += 4, weights += 4 * outputs) {
    for (std::size_t o = 0; o < outputs; ++o) {
      out[o] += (in[i] * weights[o] + in[i + 1] * weights[outputs + o]) +
                (in[i + 2] * weights[2 * outputs + o] + in[i + 3] * weights[3 * outputs + o]);
    }
  }
  for (; i < inputs; ++i, weights += outputs) {
    for (std::size_t o = 0; o < outputs; ++o) out[o] += in[i] * weights[o];
  }
  for (std::size_t o = 0; o < outputs; ++o) out[o] += weights[o];
}

/// The gates stand in PyTorch's order: input, forget, cell, output.
MUSICBLAST_EVERY_WIDTH void step_cells(const float* __restrict gates, std::size_t width, float* __restrict cells,
                                       float* __restrict state) {
  const auto open = [](float x) { return 0.5F + 0.5F * squash(0.5F * x); };
  for (std::size_t i = 0; i < width; ++i) {
    cells[i] = open(gates[width + i]) * cells[i] + open(gates[i]) * squash(gates[2 * width + i]);
    state[i] = open(gates[3 * width + i]) * squash(cells[i]);
  }
}

}  // namespace

RecurrentNetwork::RecurrentNetwork(std::string_view bytes) {
  while (!bytes.empty()) {
    Linear& layer = layers_.emplace_back();
    layer.outputs = take<std::uint32_t>(bytes);
    layer.inputs = take<std::uint32_t>(bytes) - 1;
    layer.weights.resize(layer.outputs * (layer.inputs + 1));
    for (std::size_t o = 0; o < layer.outputs; ++o) {
      for (std::size_t i = 0; i <= layer.inputs; ++i)
        layer.weights[i * layer.outputs + o] = from_half(take<std::uint16_t>(bytes));
    }
  }
}

void RecurrentNetwork::Linear::add_to(std::span<const float> in, std::span<float> out) const {
  multiply_add(weights.data(), in.data(), inputs, out.data(), outputs);
}

void RecurrentNetwork::sweep(const Linear& from_input, const Linear& from_state, const Rows& in, bool backward,
                             Rows& out) {
  const std::size_t width = from_state.inputs;
  std::vector<float> gates(4 * width);
  std::vector<float> cells(width);
  std::vector<float> state(width);
  for (std::size_t count = 0; count < in.size(); ++count) {
    const std::size_t step = backward ? in.size() - 1 - count : count;
    std::ranges::fill(gates, 0.0F);
    from_input.add_to(in[step], gates);
    from_state.add_to(state, gates);
    step_cells(gates.data(), width, cells.data(), state.data());
    std::ranges::copy(state, out[step].begin() + (backward ? width : 0));
  }
}

void RecurrentNetwork::run_window(const Rows& input, std::size_t first, std::size_t end, Rows& output) const {
  const std::size_t from = first - std::min(first, overlap);
  Rows hidden(std::min(end + overlap, input.size()) - from, layers_.front().outputs);
  for (std::size_t step = 0; step < hidden.size(); ++step) {
    layers_.front().add_to(input[from + step], hidden[step]);
    for (float& value : hidden[step]) value = std::max(value, 0.0F);
  }
  for (std::size_t layer = 1; layer + 1 < layers_.size(); layer += 4) {
    Rows next(hidden.size(), 2 * layers_[layer + 1].inputs);
    sweep(layers_[layer], layers_[layer + 1], hidden, false, next);
    sweep(layers_[layer + 2], layers_[layer + 3], hidden, true, next);
    hidden = std::move(next);
  }
  for (std::size_t step = first; step < end; ++step) layers_.back().add_to(hidden[step - from], output[step]);
}

Rows RecurrentNetwork::run(const Rows& input) const {
  Rows output(input.size(), layers_.back().outputs);
  tbb::parallel_for(std::size_t{0}, input.size(), window, [&](std::size_t first) {
    run_window(input, first, std::min(first + window, input.size()), output);
  });
  return output;
}

void log_softmax(std::span<const float> logits, float floor, std::span<float> out) {
  const float top = std::ranges::max(logits);
  float sum = 0;
  for (std::size_t i = 0; i < logits.size(); ++i) sum += out[i] = std::exp(logits[i] - top);
  for (float& value : out) value = std::log((1 - floor) * value / sum + floor / static_cast<float>(out.size()));
}

}  // namespace musicblast::indexer
