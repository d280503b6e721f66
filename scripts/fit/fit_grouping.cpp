// Fits the logistic regression of indexer/transcribe/rhythm/grouping.cpp on true beats, and prints its weights.
//
//   ninja -C build fit_grouping
//   build/scripts/fit_grouping $MUSICBLAST_DATA/piano/train/*/*.mid
#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "blast/quantile.hpp"
#include "indexer/load.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "indexer/transcribe/rhythm/grouping.hpp"
#include "scripts/fit/truth.hpp"

namespace {

using namespace musicblast;
using Weights = std::array<double, 3>;  ///< of pairs, of threes, and the bias

constexpr double feature_scale = 30;  // brings the features to about 1, so that one step size serves all

struct Example {
  Weights features;
  bool in_threes = false;

  [[nodiscard]] double odds(const Weights& weights) const {
    return std::inner_product(features.begin(), features.end(), weights.begin(), 0.0);
  }
};

std::optional<Example> example_of(const std::filesystem::path& path) {
  std::vector<double> beats_s;
  std::vector<int> bar_beats = {0};
  for (const std::vector<double>& row : fit::read_rows(path, ".beats.tsv")) {
    beats_s.push_back(row[0]);
    if (row[1] == 1) bar_beats.push_back(0);
    ++bar_beats.back();
  }
  const corpora::Piece piece = indexer::load(path).pieces.at(0);
  const std::vector<indexer::Chord> chords = indexer::chords_of(piece.notes);
  const indexer::Clicktrack track(beats_s);
  std::vector<indexer::Placed> reading;
  for (long before = 0; const indexer::Chord& chord : chords) {
    constexpr int grid = 4;  // to a beat
    const double beats = std::max(track.position_at(chord.time_s), 0.0);
    const long place = std::lround(beats * grid);
    reading.push_back(
        {.ioi = static_cast<indexer::Ticks>(reading.empty() ? 0 : place - before) * (indexer::beat_ticks / grid),
         .tick = static_cast<indexer::Ticks>(place % grid) * (indexer::beat_ticks / grid),
         .beat_s = static_cast<float>(track.seconds_at(beats + 1) - track.seconds_at(beats))});
    before = place;
  }
  const auto grouping = beat_grouping(piece.notes, chords, reading);
  if (!grouping) return std::nullopt;
  return Example{{feature_scale * grouping->pairs, feature_scale * grouping->threes, 1}, blast::median(bar_beats) == 3};
}

}  // namespace

int main(int count, char** words) {
  std::vector<Example> examples;
  for (int i = 1; i < count; ++i) {
    if (const std::optional<Example> example = example_of(words[i])) examples.push_back(*example);
  }
  Weights weights{};
  for (int round = 0; round < 20'000; ++round) {
    const Weights before = weights;
    for (const Example& example : examples) {
      const double error = example.in_threes - 1 / (1 + std::exp(-example.odds(before)));
      for (std::size_t k = 0; k < weights.size(); ++k)
        weights[k] += 0.3 * error * example.features[k] / static_cast<double>(examples.size());
    }
  }
  const auto right = std::ranges::count_if(
      examples, [&](const Example& example) { return (example.odds(weights) > 0) == example.in_threes; });
  fmt::print("pairs_weight {:.0f}, threes_weight {:.0f}, bias {:.2f}; right for {} of the {} fitted performances\n",
             feature_scale * weights[0], feature_scale * weights[1], weights[2], right, examples.size());
}
