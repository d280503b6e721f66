// Fits the aligner's terms of blast::Scores for one model; scripts/fit/scores runs it.
// Use: fit_scores MODEL SWEEPS (DATABASE SET-FOLDER CASES WEIGHT)...
//
// Each query's true pieces compete with the best wrong ones, and a coordinate search raises the true ones' log
// probability. Every third song or family is held out, and reported beside the fitted ones.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "blast/search.hpp"
#include "scripts/fit/cases.hpp"
#include "scripts/fit/terms.hpp"

namespace {

using namespace musicblast;
using blast::Model;
using fit::Case;
namespace fs = std::filesystem;

constexpr std::size_t rivals = 31;
constexpr double hopeless =
    0.01;  ///< a floor under each probability, so that wrong labels and noise do not steer the fit
constexpr double stiffness = 0.004;  ///< for the square of each term's log change, since there are few tune families

/// A ranking cannot tell how far chance matches run on, so these terms of a copy stay as the background model has them.
bool is_set_by_theory(Model model, std::size_t offset) {
  return model == Model::copy && offset >= offsetof(blast::Scores, pitch_bonus) &&
         offset <= offsetof(blast::Scores, repeat_doubt);
}

blast::Scorer scorer_of(const Case& one, const blast::Scores& scores) {
  if (scores.model == Model::variant) return {one.query, {Model::copy}, scores};
  return {one.query, scores, {Model::variant}};
}

void choose_rivals(std::vector<Case>& cases, const blast::Scores& scores) {
  for (auto first = cases.begin(), next = first; first != cases.end(); first = next) {
    store::Snapshot snapshot(*first->source);
    const blast::Reference reference(snapshot.whole().melody_set());
    std::map<store::PieceId, std::string> names;
    for (const store::PieceId id : snapshot.database().find())
      names[id] = fs::path(snapshot.database().summary(id)->source).stem();
    for (; next != cases.end() && next->source == first->source; ++next) {
      Case& one = *next;
      const blast::Outcome outcome =
          blast::search(scorer_of(one, scores), std::array<blast::Collection*, 1>{&snapshot}, reference, {.top = 300});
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
  const std::vector<blast::MelodyView> melodies(one.melodies.begin(), one.melodies.end());
  const float temperature = scores.model == Model::variant ? 2 : 1;  // a variant's terms are on twice their own scale
  std::vector<float> totals;
  for (const blast::Match& match : scorer_of(one, scores).score(melodies)) totals.push_back(match.score / temperature);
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

double penalised_loss(const std::vector<Case>& cases, const blast::Scores& scores) {
  double loss = mean_loss(cases, scores, false);
  for (std::size_t k = fit::first_term; k < fit::first_set_term; k += sizeof(float)) {
    if (const float start = fit::term_at({scores.model}, k); start != 0)
      loss += stiffness * std::pow(std::log(fit::term_at(scores, k) / start), 2);
  }
  return loss;
}

/// Steps are factors, so a value keeps its sign, and one that is 0 is not fitted.
void sweep(const std::vector<Case>& cases, blast::Scores& scores, std::vector<float>& steps) {
  constexpr double least_gain = 3e-4;
  double best = penalised_loss(cases, scores);
  steps.resize(sizeof scores, 0.4F);
  for (std::size_t k = fit::first_term; k < fit::first_set_term; k += sizeof(float)) {
    const float before = fit::term_at(scores, k);
    if (before == 0 || is_set_by_theory(scores.model, k)) continue;
    const float scale = k == offsetof(blast::Scores, length_power) ? 0.15F : 1;
    bool gained = false;
    for (int side = 0; side < 2 && !gained; ++side) {
      const blast::Scores trial = fit::with_term(scores, k, before * std::exp(steps[k] * scale));
      const double loss = penalised_loss(cases, trial);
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
  const auto model = static_cast<Model>(std::stoi(words.at(0)));
  std::vector<std::unique_ptr<store::Source>> sources;
  std::vector<Case> cases;
  for (std::size_t k = 2; k + 3 < words.size(); k += 4) {
    sources.push_back(std::make_unique<store::Source>(words[k]));
    fit::read_cases(model, *sources.back(), words[k + 1], std::stoul(words[k + 2]), std::stod(words[k + 3]), cases);
  }
  blast::Scores scores = {model};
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
