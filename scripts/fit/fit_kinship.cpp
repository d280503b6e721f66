// Fits the weights of blast/repeats/kinship.cpp, and prints them. Use: fit_kinship (DATABASE TRUTH.tsv)...
//
// Each database holds the pieces of a folder of the data's relatives/, with its collections. The pairs whose query is
// of every other family are held out.
#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numeric>

#include "blast/repeats/relatives.hpp"
#include "scripts/fit/cases.hpp"

namespace {

using namespace musicblast;
using Weights = blast::Kinship::Evidence;

struct LabelledPair {
  blast::Kinship::Evidence evidence;
  bool same = false;
  bool held_out = false;
};

void add_pairs(const std::string& database, const std::string& truth_path, std::vector<LabelledPair>& pairs) {
  std::map<std::string, std::string> families;
  std::ifstream truth(truth_path);
  for (std::string line; std::getline(truth, line);)
    families[fit::split(line, '\t').at(0)] = fit::split(line, '\t').at(1);
  store::Source source(database);
  store::Snapshot snapshot(source);
  const blast::MelodySet& all = snapshot.whole().melody_set();
  const auto family_of = [&](std::uint32_t melody) {
    return families[std::filesystem::path(snapshot.database().summary(all.entry(melody).origin.piece)->source).stem()];
  };
  const auto melodies = static_cast<double>(all.size());
  for (const auto& [query, target, kinship] :
       find_relatives(all, all, blast::Reference(all), {.least_rarity = std::log(melodies)})) {
    const std::string family = family_of(query);
    if (!family.empty())
      pairs.push_back({kinship.evidence(melodies), family == family_of(target), store::checksum(family) % 2 == 0});
  }
}

double chance_of(const Weights& weights, const LabelledPair& pair) {
  return 1 / (1 + std::exp(-std::inner_product(weights.begin(), weights.end(), pair.evidence.begin(), 0.0)));
}

/// By gradient descent, with a little weight decay.
Weights fitted(const std::vector<LabelledPair>& pairs) {
  constexpr double rate = 1;
  constexpr double decay = 2e-4;
  const auto count = static_cast<double>(std::ranges::count(pairs, false, &LabelledPair::held_out));
  Weights weights{};
  for (int step = 0; step < 10'000; ++step) {
    Weights slopes{};
    for (const LabelledPair& pair : pairs) {
      const double error = pair.held_out ? 0 : chance_of(weights, pair) - (pair.same ? 1 : 0);
      for (std::size_t k = 0; k < slopes.size(); ++k) slopes[k] += error * pair.evidence[k] / count;
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) weights[k] -= rate * (slopes[k] + decay * weights[k]);
  }
  return weights;
}

}  // namespace

int main(int argc, char** argv) {
  std::vector<LabelledPair> pairs;
  for (int k = 1; k + 1 < argc; k += 2) add_pairs(argv[k], argv[k + 1], pairs);
  const Weights weights = fitted(pairs);
  fmt::print("{{{:.2f}}}\n", fmt::join(weights, ", "));
  for (const bool held_out : {false, true}) {
    const auto count = [&](const auto& counts) {
      return static_cast<double>(std::ranges::count_if(
          pairs, [&](const LabelledPair& pair) { return pair.held_out == held_out && counts(pair); }));
    };
    const double right = count([&](const LabelledPair& pair) { return (chance_of(weights, pair) > 0.5) == pair.same; });
    fmt::print("{}: {:.3f} of the pairs are judged rightly\n", held_out ? "held out" : "fitted",
               right / count([](const LabelledPair&) { return true; }));
  }
}
