// Fits indexer::metre_weights, and measures each term by leaving it out.
//
//   ninja -C build fit_metres
//   build/scripts/fit_metres PERFORMANCE.mid...
//
// The performances are those of piano/train for which piano_data.held_out() holds, so that no network has seen them.
// The figures are cross-validated: each piece is judged with weights that were fitted on the others.
#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <set>

#include "indexer/load.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "scripts/fit/truth.hpp"

namespace {

using namespace musicblast;
using indexer::MetreTerms;

constexpr MetreTerms plain_weights = {5, 1, 0.5F};  // the network alone, towards which the fit is drawn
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
  std::string piece;
  std::vector<Candidate> candidates;
};

Case case_of(const std::filesystem::path& path) {
  std::array<std::vector<double>, 2> beats_s;
  for (const std::vector<double>& row : fit::read_rows(path, ".beats.tsv")) {
    for (int level = 0; level <= row[1]; ++level) beats_s[level].push_back(row[0]);
  }
  const std::string facts = corpora::read_file(path.parent_path() / "piece.json");
  corpora::Piece piece = indexer::load(path).pieces.at(0);
  Case one{path.parent_path().filename()};
  for (const indexer::MetreReading& reading :
       quantise(piece, {.ignore_grid = true}, indexer::Repertoire::built_in()).readings) {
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
MetreTerms fitted(const std::vector<Case>& cases, std::string_view without_piece, const std::set<std::size_t>& unused) {
  MetreTerms weights = plain_weights;
  for (int round = 0; round < 300; ++round) {
    for (const std::size_t k : unused) weights[k] = 0;
    MetreTerms slopes{};
    for (const Case& one : cases) {
      if (one.piece == without_piece) continue;
      const std::vector<double> wanted = softmax(one, [](const Candidate& c) { return sharpness * c.quality(); });
      const std::vector<double> given = softmax(one, [&](const Candidate& c) { return c.merit(weights); });
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        for (std::size_t k = 0; k < slopes.size(); ++k)
          slopes[k] += static_cast<float>((wanted[i] - given[i]) * one.candidates[i].terms[k] /
                                          static_cast<double>(cases.size()));
      }
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const float scale = std::max(plain_weights[k] * plain_weights[k] / 4, 1.0F);
      weights[k] += 0.5F * (scale * slopes[k] - shrinkage * (weights[k] - plain_weights[k]));
    }
  }
  for (const std::size_t k : unused) weights[k] = 0;
  return weights;
}

void report(const std::vector<Case>& cases, const std::set<std::size_t>& unused) {
  std::array<double, 3> means{};
  for (const Case& one : cases) {
    const MetreTerms weights = fitted(cases, one.piece, unused);
    const Candidate best = std::ranges::max(one.candidates, {}, [&](const Candidate& c) { return c.merit(weights); });
    for (std::size_t k = 0; k < means.size(); ++k) means[k] += best.figures[k] / static_cast<double>(cases.size());
  }
  fmt::print("without terms {{{}}}: beats, downbeats, time signature {:.3f}; weights {:.2f}\n", fmt::join(unused, ", "),
             fmt::join(means, " "), fmt::join(fitted(cases, "", unused), ", "));
}

}  // namespace

int main(int count, char** words) {
  std::vector<Case> cases;
  for (int i = 1; i < count; ++i) {
    if (Case one = case_of(words[i]); !one.candidates.empty()) cases.push_back(std::move(one));
  }
  report(cases, {});
  for (std::size_t k = 0; k < indexer::metre_term_count; ++k) report(cases, {k});
}
