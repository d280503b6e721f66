// Fits indexer::metre_weights, and measures each term by leaving it out.
//
//   ninja -C build fit_metres
//   scripts/fit/piano_data.py | build/scripts/fit_metres
//
// Each line names a network that has not seen a piece of piano/train, and then a performance of that piece. The figures
// are cross-validated: each fifth of the pieces is judged with weights that were fitted on the others. The decoder's
// own network has seen most of them, so the terms that compare with the first reading keep their weights.
#include <fmt/format.h>

#include <cmath>
#include <iostream>
#include <numeric>
#include <set>

#include "indexer/load.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "scripts/fit/truth.hpp"

namespace {

using namespace musicblast;
using indexer::MetreTerm;
using indexer::MetreTerms;

constexpr MetreTerms plain_weights = indexer::metre_weights;  // towards which the fit is drawn
constexpr std::array kept_terms = {MetreTerm::same_beat, MetreTerm::same_triplets, MetreTerm::same_bars};
constexpr std::size_t folds = 5;
constexpr float shrinkage = 0.03F;
constexpr double sharpness = 6;  // of the share of the truth that a nearly right reading gets

struct Candidate {
  MetreTerms terms;
  std::array<double, 3> figures;  ///< beats, downbeats, time signature

  [[nodiscard]] double quality() const { return figures[0] + figures[1] + figures[2] / 2; }
  [[nodiscard]] double merit(const MetreTerms& weights) const {
    return std::inner_product(terms.begin(), terms.end(), weights.begin(), 0.0);
  }
};

struct Case {
  std::size_t fold = 0;
  std::vector<Candidate> candidates;
};

Case case_of(const std::filesystem::path& path, std::size_t network, std::size_t fold) {
  std::array<std::vector<double>, 2> beats_s;
  for (const std::vector<double>& row : fit::read_rows(path, ".beats.tsv")) {
    for (int level = 0; level <= row[1]; ++level) beats_s[level].push_back(row[0]);
  }
  const std::string facts = corpora::read_file(path.parent_path() / "piece.json");
  corpora::Piece piece = indexer::load(path).pieces.at(0);
  Case one{fold};
  for (const indexer::MetreReading& reading :
       quantise(piece, {.ignore_grid = true, .only_network = network}, indexer::Repertoire::built_in()).readings) {
    one.candidates.push_back(
        {reading.terms,
         {fit::events_f(beats_s[0], reading.beats_s), fit::events_f(beats_s[1], reading.downbeats_s),
          corpora::contains(facts, '"' + reading.metre.text() + '"') ? 1.0 : 0.0}});
  }
  return one;
}

std::vector<double> softmax(const Case& one, const auto& score) {
  std::vector<double> shares(one.candidates.size());
  std::ranges::transform(one.candidates, shares.begin(), score);
  const double top = std::ranges::max(shares);
  double total = 0;
  for (double& share : shares) total += share = std::exp(share - top);
  for (double& share : shares) share /= total;
  return shares;
}

/// By gradient descent on the cross-entropy. The terms in `unused` keep a weight of 0.
MetreTerms fitted(const std::vector<Case>& cases, std::size_t without_fold, const std::set<std::size_t>& unused) {
  MetreTerms weights = plain_weights;
  for (int round = 0; round < 300; ++round) {
    for (const std::size_t k : unused) weights[k] = 0;
    MetreTerms slopes{};
    for (const Case& one : cases) {
      if (one.fold == without_fold) continue;
      const std::vector<double> wanted = softmax(one, [](const Candidate& c) { return sharpness * c.quality(); });
      const std::vector<double> given = softmax(one, [&](const Candidate& c) { return c.merit(weights); });
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        for (std::size_t k = 0; k < slopes.size(); ++k)
          slopes[k] += static_cast<float>((wanted[i] - given[i]) * one.candidates[i].terms[k] /
                                          static_cast<double>(cases.size()));
      }
    }
    for (const MetreTerm kept : kept_terms) slopes[static_cast<std::size_t>(kept)] = 0;
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const float scale = std::max(plain_weights[k] * plain_weights[k] / 4, 1.0F);
      weights[k] += 0.5F * (scale * slopes[k] - shrinkage * (weights[k] - plain_weights[k]));
    }
  }
  for (const std::size_t k : unused) weights[k] = 0;
  return weights;
}

void report(const std::vector<Case>& cases, std::string_view name, const auto& weights_without) {
  std::array<double, 3> means{};
  for (std::size_t fold = 0; fold < folds; ++fold) {
    const MetreTerms weights = weights_without(fold);
    for (const Case& one : cases) {
      if (one.fold != fold) continue;
      const Candidate best = std::ranges::max(one.candidates, {}, [&](const Candidate& c) { return c.merit(weights); });
      for (std::size_t k = 0; k < means.size(); ++k) means[k] += best.figures[k] / static_cast<double>(cases.size());
    }
  }
  fmt::print("{}: beats, downbeats, time signature {:.3f}; weights {:.2f}\n", name, fmt::join(means, " "),
             fmt::join(weights_without(folds), ", "));
}

}  // namespace

int main() {
  std::vector<Case> cases;
  std::size_t network = 0;
  for (std::string path; std::cin >> network && std::getline(std::cin >> std::ws, path);) {
    if (Case one = case_of(path, network, cases.size() % folds); !one.candidates.empty())
      cases.push_back(std::move(one));
  }
  report(cases, "the present weights", [](std::size_t) { return indexer::metre_weights; });
  report(cases, "fitted", [&](std::size_t fold) { return fitted(cases, fold, {}); });
  for (std::size_t k = 0; k < indexer::metre_term_count; ++k)
    report(cases, fmt::format("without term {}", k), [&](std::size_t fold) { return fitted(cases, fold, {k}); });
}
