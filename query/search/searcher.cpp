#include "query/search/searcher.hpp"

#include <algorithm>
#include <cmath>

#include "blast/search.hpp"
#include "query/search/describe.hpp"
#include "query/search/tunes.hpp"
#include "store/snapshot.hpp"

namespace musicblast::query {

Searcher::Searcher(const std::vector<std::filesystem::path>& databases, bool long_lived) {
  const auto idle = long_lived ? store::IdleConnections::close : store::IdleConnections::keep;
  for (const std::filesystem::path& path : databases) {
    std::error_code ignored;
    const auto same = [&](const auto& source) { return std::filesystem::equivalent(source->path(), path, ignored); };
    if (std::any_of(sources_.begin(), sources_.end(), same)) throw UsageError(path.string() + " is named twice");
    sources_.push_back(std::make_unique<store::Source>(path, idle));
  }
}

Searcher::~Searcher() = default;

std::shared_ptr<const blast::Reference> Searcher::reference_for(
    const std::vector<std::unique_ptr<store::Snapshot>>& snapshots) {
  std::vector<std::int64_t> generations;
  generations.reserve(snapshots.size());
  for (const auto& snapshot : snapshots) generations.push_back(snapshot->edition());
  const std::lock_guard lock(reference_mutex_);
  if (!reference_ || generations != reference_generations_) {
    std::vector<blast::MelodySet> samples;
    samples.reserve(snapshots.size());
    for (const auto& snapshot : snapshots) samples.push_back(snapshot->sample());
    reference_ = std::make_shared<const blast::Reference>(std::move(samples));
    reference_generations_ = generations;
  }
  return reference_;
}

Answer Searcher::search(const Question& question, const SearchOptions& options) {
  const auto best_evalue = [](const Answer& answer) {
    return answer.hits.empty() ? HUGE_VAL : answer.hits[0].best.evalue;
  };
  Answer best;
  for (std::size_t reading = 0; reading < question.readings(); ++reading) {
    Answer answer = search_reading(question.reading(reading), options, static_cast<double>(question.readings()));
    answer.reading = reading;
    if (reading == 0 || best_evalue(answer) < best_evalue(best)) best = std::move(answer);
  }
  return best;
}

blast::Melody Searcher::melody_of(const Hit& hit) {
  store::Snapshot snapshot(*sources_.at(hit.database));
  if (!snapshot.database().summary(hit.piece.id)) return {};
  const store::Record record = snapshot.database().record(hit.piece.id);
  return store::melody_of(record.piece, record.lines.at(static_cast<std::size_t>(hit.best.line)));
}

Answer Searcher::search_reading(const Question& question, const SearchOptions& options, double tries) {
  Answer answer;
  std::vector<std::unique_ptr<store::Snapshot>> snapshots;
  std::vector<blast::Collection*> collections;
  for (const auto& source : sources_) {
    collections.push_back(snapshots.emplace_back(std::make_unique<store::Snapshot>(*source, options.filter)).get());
    answer.pieces += snapshots.back()->pieces();
  }
  const blast::Outcome outcome = blast::search(question.query, blast::fitted_scores(question.query.kind), collections,
                                               *reference_for(snapshots), options.settings);

  // Of equal scores the lower hash comes first, as the engine has it, and then the earlier name.
  std::vector<std::pair<const blast::Hit*, store::PieceSummary>> ranked;
  for (const blast::Hit& hit : outcome.hits) {
    if (tries * hit.evalue > options.evalue ||
        (ranked.size() >= options.settings.top && hit.hash != ranked.back().first->hash))
      break;
    if (auto summary = snapshots[hit.collection]->database().summary(hit.origin.piece))
      ranked.emplace_back(&hit, std::move(*summary));
  }
  std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
    return std::tie(b.first->score, a.first->hash, a.second.source, a.second.number, a.first->collection) <
           std::tie(a.first->score, b.first->hash, b.second.source, b.second.number, b.first->collection);
  });
  ranked.resize(std::min(ranked.size(), options.settings.top));

  std::vector<blast::MelodyView> melodies;
  for (auto& [hit, summary] : ranked) {
    melodies.emplace_back(hit->melody);
    const store::Record record = snapshots[hit->collection]->database().record(summary.id);
    Hit& described =
        answer.hits.emplace_back(Hit{hit->collection, std::move(summary), describe(question, outcome, record, *hit)});
    described.setting = setting_of(hit->melody);
    if (options.all_places) described.places = describe_all(question, outcome, record, *hit);
    described.best.evalue *= tries;
    for (Place& place : described.places) place.evalue *= tries;
  }
  group_settings(answer.hits, melodies);
  answer.tail = outcome.tail;
  answer.search_space = outcome.search_space;
  answer.rounds = outcome.rounds;
  answer.converged = outcome.converged;
  answer.log = outcome.log;
  answer.log.end("describe", answer.hits.size(), "hits");
  return answer;
}

}  // namespace musicblast::query
