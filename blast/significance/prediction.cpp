#include "blast/significance/prediction.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "resources/hum_tail.hpp"
#include "resources/played_tail.hpp"
#include "resources/tap_tail.hpp"
#include "resources/written_tail.hpp"

namespace musicblast::blast {
namespace {

// scripts/fit/tail has the same values.
constexpr std::size_t hidden_units = 32;
constexpr std::size_t least_probes = 12;
constexpr std::array<double, 6> band_edges = {0, 0.3, 0.6, 0.8, 0.93, 1};  ///< shares of the probes, from the lowest
constexpr double nats_unit = 8;

/// Of a hum, taps, a written query and playing. It is fixed, so that a sure hit's E-value does not swing with the
/// signs.
constexpr std::array<double, 4> far_scales = {2, 1.5, 2, 5};

/// Reads a file of 32-bit floats as one layer after another. Each unit has its bias, and then a weight for each input.
class Layers {
 public:
  explicit Layers(std::string_view bytes) : rest_(bytes) {}

  std::vector<float> apply_next(std::span<const float> inputs, std::size_t units) {
    std::vector<float> weights(inputs.size() + 1);
    std::vector<float> outputs(units);
    for (float& output : outputs) {
      const std::string_view bytes = rest_.substr(0, weights.size() * sizeof(float));
      std::memcpy(weights.data(), bytes.data(), bytes.size());
      rest_.remove_prefix(bytes.size());
      output = std::inner_product(inputs.begin(), inputs.end(), weights.begin() + 1, weights[0]);
    }
    return outputs;
  }

 private:
  std::string_view rest_;
};

std::string_view network_for(QueryKind kind) {
  const std::array files = {resources::hum_tail(), resources::tap_tail(), resources::written_tail(),
                            resources::played_tail()};
  return files.at(static_cast<std::size_t>(kind));
}

/// The probes that are no relatives; none if those are few, or fewer than the relatives.
std::vector<std::size_t> strangers_among(const Signs& signs, std::span<const float> ceilings) {
  std::vector<std::size_t> strangers;
  for (std::size_t k = 0; k < signs.probes[0].size(); ++k) {
    const auto is_under = [&](std::size_t profile) {
      return signs.probes[profile].empty() || signs.probes[profile][k] <= nats_unit * std::sinh(ceilings[profile]);
    };
    if (is_under(0) && is_under(1)) strangers.push_back(k);
  }
  if (strangers.size() < std::max(least_probes, signs.probes[0].size() / 2)) strangers.clear();
  return strangers;
}

/// The mean score in each band of the chosen probes; 0 where there are none.
void add_band_means(std::span<const float> scores, std::span<const std::size_t> chosen, std::vector<float>& inputs) {
  std::vector<float> rising;
  for (const std::size_t k : scores.empty() ? chosen.first(0) : chosen) rising.push_back(scores[k]);
  std::ranges::sort(rising);
  const auto edge = [&](std::size_t band) {
    return rising.begin() + static_cast<std::ptrdiff_t>(band_edges[band] * static_cast<double>(rising.size()));
  };
  for (std::size_t band = 0; band + 1 < band_edges.size(); ++band) {
    const double count = std::max<double>(static_cast<double>(edge(band + 1) - edge(band)), 1);
    inputs.push_back(
        static_cast<float>(std::asinh(std::accumulate(edge(band), edge(band + 1), 0.0) / count / nats_unit)));
  }
}

}  // namespace

Tail predict_tail(QueryKind kind, const Signs& signs) {
  Layers layers(network_for(kind));
  const std::vector<std::size_t> strangers =
      strangers_among(signs, layers.apply_next(signs.shape, signs.probes.size()));
  std::vector<float> inputs = signs.shape;
  inputs.push_back(strangers.empty() ? 1 : 0);
  inputs.push_back(strangers.empty() ? 0 : 4 / std::sqrt(static_cast<float>(strangers.size())));  // their noise
  for (const std::vector<float>& scores : signs.probes) add_band_means(scores, strangers, inputs);

  // The last layer sees the inputs as well as the hidden units, so it goes on in a straight line where those level off.
  for (const float unit : layers.apply_next(inputs, hidden_units)) inputs.push_back(std::tanh(unit));
  const std::vector<float> outputs = layers.apply_next(inputs, Tail::knot_rarities.size());

  // The first output is the level, and each other the log of the scale up to the next knot.
  constexpr double least_scale = 0.3;
  Tail::Knots knots = {nats_unit * std::sinh(outputs[0])};
  for (std::size_t k = 1; k < knots.size(); ++k)
    knots[k] =
        knots[k - 1] + (least_scale + std::exp(outputs[k])) * (Tail::knot_rarities[k] - Tail::knot_rarities[k - 1]);
  return {knots, far_scales.at(static_cast<std::size_t>(kind))};
}

}  // namespace musicblast::blast
