// Fits the scan's terms of blast::Scores for hums or taps; scripts/fit/scores runs it.
// Use: fit_scan DATABASE CASES-OF-EACH SET-FOLDER...
//
// The scan only chooses what the aligner sees. So a case counts if the aligner would find its song in a large
// collection, and costs the logarithm of the share of all notes that the scan ranks above that song.
#include <cmath>

#include "blast/align/scan.hpp"
#include "blast/parallel.hpp"
#include "blast/search.hpp"
#include "scripts/fit/cases.hpp"
#include "scripts/fit/terms.hpp"

namespace {

using namespace musicblast;

constexpr double large_collection = 300'000;
constexpr double free_share = 0.01;  ///< so much is aligned in any case

struct Found {
  blast::Query query;
  std::size_t melody;
};

double share_above(const Found& found, const blast::PreparedSet& prepared, const blast::Scores& weights) {
  const blast::StepProfile steps(blast::Profile(found.query, weights));
  std::vector<std::uint8_t> scores(prepared.melody_set().size());
  const blast::Panel& panel = prepared.panel();
  for (std::size_t batch = 0; batch < panel.batches(); ++batch) {
    for (std::size_t k = 0; const std::uint8_t score : scan(steps, panel.columns(batch))) {
      std::uint8_t& best = scores[panel.lane(batch, k++).melody];
      best = std::max(best, score);
    }
  }
  double notes = 0;
  for (std::size_t k = 0; k < scores.size(); ++k)
    notes += scores[k] >= scores[found.melody] ? prepared.melody_set().entry(k).size : 0;
  return notes / static_cast<double>(prepared.melody_set().notes());
}

double loss_of(const std::vector<Found>& all, const blast::PreparedSet& prepared, const blast::Scores& weights) {
  std::vector<double> shares(all.size());
  blast::parallel_chunks(all.size(), 1,
                         [&](std::size_t k, std::size_t) { shares[k] = share_above(all[k], prepared, weights); });
  double loss = 0;
  for (const double share : shares) loss += std::log1p(share / free_share) / static_cast<double>(all.size());
  return loss;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  store::Source source(words.at(0));
  std::vector<fit::Case> cases;
  for (std::size_t k = 2; k < words.size(); ++k)
    fit::read_cases(blast::Model::hum, source, words[k], std::stoul(words[1]), 1, cases);

  store::Snapshot snapshot(source);
  const blast::PreparedSet& prepared = snapshot.whole();
  const blast::Reference reference(prepared.melody_set());
  std::vector<Found> fitted;
  std::vector<Found> held_out;
  for (const fit::Case& one : cases) {
    const blast::Outcome outcome =
        blast::search(blast::Scorer(one.query), std::array<blast::Collection*, 1>{&snapshot}, reference,
                      {.plan = blast::Plan::exhaustive, .search_space = large_collection});
    const blast::Hit& hit = outcome.hits.at(0);
    const std::filesystem::path file = snapshot.database().summary(hit.origin.piece)->source;
    if (hit.evalue > 10 || !one.relevant.contains(file.stem())) continue;
    std::size_t melody = 0;
    while (prepared.melody_set().entry(melody).hash != hit.hash) ++melody;
    (one.held_out ? held_out : fitted).push_back({one.query, melody});
  }

  blast::Scores weights = blast::fitted_scores(fitted.at(0).query.kind);
  double least = loss_of(fitted, prepared, weights);
  for (const float stride : {0.6F, 0.3F, 0.3F, 0.15F}) {
    for (std::size_t term = fit::first_scan_term; term < sizeof weights; term += sizeof(float)) {
      for (const float step : {stride, -stride}) {
        for (;;) {
          const blast::Scores trial = fit::with_term(weights, term, fit::term_at(weights, term) + step);
          const double loss = loss_of(fitted, prepared, trial);
          if (loss > least - 0.002) break;
          std::tie(least, weights) = std::pair(loss, trial);
        }
      }
    }
    fmt::print(stderr, "{} fitted: {:.3f}; {} held out: {:.3f}\n", fitted.size(), least, held_out.size(),
               loss_of(held_out, prepared, weights));
  }
  fit::print_terms(weights);
}
