// Fits the regression of blast::Tail::from_few(), by which `repeats --db` foretells from 64 melodies the tail that the
// whole sample would give. Use: fit_tail DATABASE...
//
// Every other stretch is held out, and the errors of those are printed.
#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "blast/align/align.hpp"
#include "blast/align/scan_filter.hpp"
#include "blast/quantile.hpp"
#include "blast/repeats/relatives.hpp"
#include "blast/significance/sample.hpp"
#include "store/snapshot.hpp"

namespace {

using namespace musicblast;
using Terms = std::array<double, 3>;

constexpr std::size_t stretches = 240;  // of each database

struct Example {
  Terms terms;        ///< 1, and the mean and the spread of the few
  double anchor = 0;  ///< this and `scale` are of the whole sample's tail
  double scale = 0;
  double usual_scale = 0;
};

/// By least squares on the even examples, one weight at a time.
Terms anchor_weights(const std::vector<Example>& examples) {
  Terms weights{};
  for (int round = 0; round < 3000; ++round) {
    double slope = 0;
    double squares = 0;
    for (std::size_t k = 0; k < examples.size(); k += 2) {
      const Terms& terms = examples[k].terms;
      slope += terms[round % 3] *
               (examples[k].anchor - std::inner_product(terms.begin(), terms.end(), weights.begin(), 0.0));
      squares += terms[round % 3] * terms[round % 3];
    }
    weights[round % 3] += slope / squares;
  }
  return weights;
}

void add_examples(const char* path, std::vector<Example>& examples) {
  store::Source source(path);
  store::Snapshot snapshot(source);
  const blast::MelodySet& all = snapshot.whole().melody_set();
  const blast::Reference reference(std::vector{snapshot.sample()});
  const blast::NarrowBatch few = few_of(reference);
  for (std::size_t k = 0; k < stretches; ++k) {
    const blast::MelodyView melody = all[k * all.size() / stretches];
    if (melody.size() < 12) continue;
    const blast::Profile profile =
        blast::profile_of(melody.first(melody.size() / std::max<std::size_t>((melody.size() + 32) / 64, 1)));
    const blast::Candidates sample = best_by_scan(profile, reference.prepared(), {0, 2 * blast::Tail::depth});
    std::vector<blast::MelodyView> melodies;
    for (const std::uint32_t chosen : sample.chosen) melodies.push_back((*sample.melody_set)[chosen]);
    std::vector<float> best;
    for (const blast::Alignment& alignment : align(profile, melodies)) best.push_back(alignment.score);
    std::ranges::sort(best, std::greater());
    const float scale = profile.scores.tail_scale_for(profile.rows.size());
    const blast::Tail tail(best, sample.melody_set->size(), scale);
    const auto [mean, spread] = blast::upper_level(few_chance_scores(blast::NarrowProfile(profile), few));
    const auto count = static_cast<double>(blast::Sample::capacity);
    const double anchor = tail.score_for(6, count);
    examples.push_back({{1, mean, spread}, anchor, tail.score_for(6 / std::numbers::e, count) - anchor, scale});
  }
}

}  // namespace

int main(int count, char** words) {
  std::vector<Example> examples;
  for (int i = 1; i < count; ++i) add_examples(words[i], examples);
  const Terms weights = anchor_weights(examples);
  double products = 0;
  double squares = 0;
  std::vector<double> errors;
  for (std::size_t k = 0; k < examples.size(); ++k) {
    const auto& [terms, anchor, scale, usual] = examples[k];
    products += std::log(terms[2] / usual) * std::log(scale / usual);
    squares += std::pow(std::log(terms[2] / usual), 2);
    if (k % 2 == 1)
      errors.push_back(std::abs(std::inner_product(terms.begin(), terms.end(), weights.begin(), -anchor)) / scale);
  }
  fmt::print("anchor_weights {:.2f}; own_slope_share {:.2f}; the median error of the level is a factor of {:.1f}\n",
             fmt::join(weights, ", "), products / squares, std::exp(blast::median(errors)));
}
