#include "indexer/transcribe/tune/binclasses.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace musicblast::indexer {
namespace {

constexpr std::array<Pulses, 11> value_classes = {3, 4, 6, 8, 9, 12, 18, 24, 30, 36, 48};
constexpr std::array<std::pair<int, int>, 11> ratio_classes = {
    {{1, 4}, {1, 3}, {1, 2}, {2, 3}, {3, 4}, {1, 1}, {4, 3}, {3, 2}, {2, 1}, {3, 1}, {4, 1}}};
constexpr float moved_share = 0.06F;  // of all weight, to the chosen class; Kilian's 0.01 is too slow for a short tune

std::size_t value_class(Pulses ioi) { return std::ranges::find(value_classes, ioi) - value_classes.begin(); }

std::size_t ratio_class_of(Pulses before, Pulses ioi) {
  return std::ranges::find_if(ratio_classes,
                              [&](const auto& ratio) { return ioi * ratio.second == before * ratio.first; }) -
         ratio_classes.begin();
}

/// Kilian's window, with his width.
float window(std::span<const float> weights, std::size_t index, float distance) {
  if (index == weights.size()) return 0;
  const float variance =
      std::clamp(0.3F * 0.3F * static_cast<float>(weights.size()) * weights[index], 0.01F * 0.01F, 0.7F * 0.7F);
  return std::exp(-distance * distance / (2 * variance));
}

void reinforce(std::span<float> weights, std::size_t index) {
  if (index == weights.size()) return;
  for (float& weight : weights) weight *= 1 - moved_share;
  weights[index] += moved_share;
}

}  // namespace

Binclasses::Binclasses() {
  value_weights_.fill(1.0F / value_classes.size());
  ratio_weights_.fill(1.0F / ratio_classes.size());
}

float Binclasses::closeness(Pulses before, float played_log_ratio, Pulses ioi) const {
  const float distance = played_log_ratio - std::log(static_cast<float>(ioi) / static_cast<float>(before));
  return (window(value_weights_, value_class(ioi), distance) +
          window(ratio_weights_, ratio_class_of(before, ioi), distance)) /
         2;
}

void Binclasses::choose(Pulses before, Pulses ioi) {
  reinforce(value_weights_, value_class(ioi));
  reinforce(ratio_weights_, ratio_class_of(before, ioi));
}

}  // namespace musicblast::indexer
