// Fits the aligner's terms of blast::Scores for one kind of query; scripts/fit/scores runs it.
// Use: fit_scores KIND SWEEPS (DATABASE SET-FOLDER CASES WEIGHT)...
//
// Each query's true pieces compete with the best wrong ones, and a coordinate search raises the true ones' log
// probability. Every third song or family is held out, and reported beside the fitted ones.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "blast/align/curve.hpp"
#include "blast/search.hpp"
#include "scripts/fit/cases.hpp"
#include "scripts/fit/terms.hpp"

namespace {

using namespace musicblast;
using fit::Case;
namespace fs = std::filesystem;

constexpr std::size_t rivals = 31;
constexpr double hopeless =
    0.01;  ///< a floor under each probability, so that wrong labels and noise do not steer the fit

void choose_rivals(std::vector<Case>& cases, const blast::Scores& scores) {
  for (auto first = cases.begin(), next = first; first != cases.end(); first = next) {
    store::Snapshot snapshot(*first->source);
    const blast::Reference reference(std::vector{snapshot.sample()});
    std::map<store::PieceId, std::string> names;
    for (const store::PieceId id : snapshot.database().find())
      names[id] = fs::path(snapshot.database().summary(id)->source).stem();
    for (; next != cases.end() && next->source == first->source; ++next) {
      Case& one = *next;
      const blast::Outcome outcome =
          blast::search(one.query, scores, std::array<blast::Collection*, 1>{&snapshot}, reference, {.top = 300});
      std::vector<blast::Melody> wrong;
      one.melodies.clear();
      for (const blast::Hit& hit : outcome.hits) {
        const std::string& name = names[hit.origin.piece];
        if (one.relevant.contains(name) && one.melodies.size() < 16) one.melodies.push_back(hit.melody);
        if (!one.relevant.contains(name) && !one.ignored.contains(name) && wrong.size() < rivals)
          wrong.push_back(hit.melody);
      }
      for (const auto& [id, name] : names) {
        if (!one.melodies.empty() || !one.relevant.contains(name)) continue;
        const store::Record record = snapshot.database().record(id);
        one.melodies.push_back(store::melody_of(record.piece, record.lines.front()));
      }
      one.true_count = one.melodies.size();
      one.melodies.insert(one.melodies.end(), wrong.begin(), wrong.end());
    }
  }
}

double loss_of(const Case& one, const blast::Scores& scores) {
  if (one.true_count == 0) return -std::log(hopeless);
  const blast::Profile profile(one.query, scores);
  const std::vector<blast::MelodyView> melodies(one.melodies.begin(), one.melodies.end());
  const std::vector<blast::Alignment> alignments = blast::align(profile, melodies);
  std::vector<float> totals = one.query.curve.empty() ? std::vector<float>(melodies.size())
                                                      : blast::curve_scores(profile, melodies, alignments);
  for (std::size_t k = 0; k < totals.size(); ++k) totals[k] += alignments[k].score;
  // A family's members each count; of the copies of one song, the best does.
  const bool family = !one.ignored.empty() && one.query.kind != blast::QueryKind::played;
  if (!family)
    totals[0] = *std::max_element(totals.begin(), totals.begin() + static_cast<std::ptrdiff_t>(one.true_count));
  const std::size_t counted = family ? one.true_count : 1;
  double loss = 0;
  for (std::size_t k = 0; k < counted; ++k) {
    double odds = 1;
    for (std::size_t rival = one.true_count; rival < totals.size(); ++rival)
      odds += std::exp(std::min(totals[rival] - totals[k], 50.0F));
    loss -= std::log(hopeless + 1 / odds);
  }
  return loss / static_cast<double>(counted);
}

double mean_loss(const std::vector<Case>& cases, const blast::Scores& scores, bool held_out) {
  double sum = 0;
  double weights = 0;
  for (const Case& one : cases) {
    if (one.held_out != held_out) continue;
    sum += one.weight * loss_of(one, scores);
    weights += one.weight;
  }
  return sum / weights;
}

/// Steps are factors, so a value keeps its sign, and one that is 0 is not fitted.
void sweep(const std::vector<Case>& cases, blast::Scores& scores, std::vector<float>& steps) {
  constexpr double least_gain = 3e-4;
  double best = mean_loss(cases, scores, false);
  steps.resize(sizeof scores, 0.4F);
  for (std::size_t k = fit::first_term; k < fit::first_scan_term; k += sizeof(float)) {
    const float before = fit::term_at(scores, k);
    if (before == 0) continue;
    const float scale = k == offsetof(blast::Scores, length_power) ? 0.15F : 1;
    bool gained = false;
    for (int side = 0; side < 2 && !gained; ++side) {
      const blast::Scores trial = fit::with_term(scores, k, before * std::exp(steps[k] * scale));
      const double loss = mean_loss(cases, trial, false);
      gained = loss < best - least_gain;
      if (gained) std::tie(best, scores) = std::pair(loss, trial);
      steps[k] *= gained ? 1 : -1;
    }
    if (!gained && std::abs(steps[k]) > 0.15F) steps[k] *= 0.6F;
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto kind = static_cast<blast::QueryKind>(std::stoi(words.at(0)));
  std::vector<std::unique_ptr<store::Source>> sources;
  std::vector<Case> cases;
  for (std::size_t k = 2; k + 3 < words.size(); k += 4) {
    sources.push_back(std::make_unique<store::Source>(words[k]));
    fit::read_cases(kind, *sources.back(), words[k + 1], std::stoul(words[k + 2]), std::stod(words[k + 3]), cases);
  }
  blast::Scores scores = blast::fitted_scores(kind);
  std::vector<float> steps;
  for (int round = 0;; ++round) {
    if (round % 3 == 0) choose_rivals(cases, scores);
    fmt::print(stderr, "loss {:.4f} fitted, {:.4f} held out\n", mean_loss(cases, scores, false),
               mean_loss(cases, scores, true));
    if (round == std::stoi(words[1])) break;
    sweep(cases, scores, steps);
  }
  fit::print_terms(scores);
}
