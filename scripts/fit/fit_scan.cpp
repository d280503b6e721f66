// Fits blast::StepWeights for hums or taps, starting from the present ones, and prints them.
// Use: fit_scan DATABASE CASES-OF-EACH SET-FOLDER...
//
// The scan only chooses what the aligner sees. So a case counts if the aligner would find its song in a large
// collection, and costs the logarithm of the share of all notes that the scan ranks above that song.
#include <cmath>

#include "blast/parallel.hpp"
#include "blast/search.hpp"
#include "scripts/fit/cases.hpp"

namespace {

using namespace musicblast;
using blast::StepWeights;

constexpr double large_collection = 300'000;
constexpr double free_share = 0.01;  ///< so much is aligned in any case
constexpr std::array fields = {&StepWeights::pitch_spread,  &StepWeights::rhythm_spread, &StepWeights::pitch_bonus,
                               &StepWeights::pitch_penalty, &StepWeights::rhythm_bonus,  &StepWeights::rhythm_penalty,
                               &StepWeights::pitch_lift,    &StepWeights::rhythm_lift,   &StepWeights::split,
                               &StepWeights::merge,         &StepWeights::slip,          &StepWeights::gap};

struct Found {
  blast::Profile profile;
  std::size_t melody;
};

double share_above(const Found& found, const blast::PreparedSet& prepared, const StepWeights& weights) {
  const std::vector<std::uint8_t> scores = prepared.scan_set().scan({found.profile, weights});
  double notes = 0;
  for (std::size_t k = 0; k < scores.size(); ++k)
    notes += scores[k] >= scores[found.melody] ? prepared.melody_set().entry(k).size : 0;
  return notes / static_cast<double>(prepared.melody_set().notes());
}

double loss_of(const std::vector<Found>& all, const blast::PreparedSet& prepared, const StepWeights& weights) {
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
    fit::read_cases(blast::QueryKind::hum, source, words[k], std::stoul(words[1]), 1, cases);

  store::Snapshot snapshot(source);
  const blast::PreparedSet& prepared = snapshot.whole();
  const blast::Reference reference(std::vector{snapshot.sample()});
  std::vector<Found> fitted;
  std::vector<Found> held_out;
  for (const fit::Case& one : cases) {
    const blast::Outcome outcome =
        blast::search(one.query, blast::fitted_scores(one.query.kind), std::array<blast::Collection*, 1>{&snapshot},
                      reference, {.plan = blast::Plan::exhaustive, .search_space = large_collection});
    const blast::Hit& hit = outcome.hits.at(0);
    const std::filesystem::path file = snapshot.database().summary(hit.origin.piece)->source;
    if (hit.evalue > 10 || !one.relevant.contains(file.stem())) continue;
    std::size_t melody = 0;
    while (prepared.melody_set().entry(melody).hash != hit.hash) ++melody;
    (one.held_out ? held_out : fitted).push_back({outcome.profile, melody});
  }

  StepWeights weights = StepWeights::of(fitted.at(0).profile.query.kind);
  double least = loss_of(fitted, prepared, weights);
  for (const float stride : {0.0F, 0.6F, 0.3F, 0.3F, 0.15F}) {
    for (const auto field : fields) {
      for (const float step : {stride, -stride}) {
        for (StepWeights trial = weights;; weights = trial) {
          trial.*field += step;
          const double loss = loss_of(fitted, prepared, trial);
          if (loss > least - 0.002) break;
          least = loss;
        }
      }
    }
    fmt::print("{} fitted: {:.3f}; {} held out: {:.3f};", fitted.size(), least, held_out.size(),
               loss_of(held_out, prepared, weights));
    for (const auto field : fields) fmt::print(" {:.2f}", weights.*field);
    fmt::print("\n");
  }
}
