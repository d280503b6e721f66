#include "query/search/searcher.hpp"

#include <algorithm>
#include <cmath>

#include "blast/search.hpp"
#include "blast/significance/sample.hpp"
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
    const std::vector<std::unique_ptr<store::Snapshot>>& snapshots, const store::Filter& filter) {
  std::vector<std::int64_t> generations;
  generations.reserve(snapshots.size());
  for (const auto& snapshot : snapshots) generations.push_back(snapshot->edition());
  const std::lock_guard lock(reference_mutex_);
  if (!reference_ || generations != reference_generations_ || filter != reference_filter_) {
    std::vector<blast::MelodySet> samples;
    samples.reserve(snapshots.size());
    std::size_t melodies = 0;
    std::size_t notes = 0;
    for (const auto& snapshot : snapshots) {
      samples.push_back(filter.empty() ? snapshot->sample() : blast::sample_of(snapshot->whole().melody_set()));
      melodies += snapshot->melodies();
      notes += snapshot->notes();
    }
    reference_ = std::make_shared<const blast::Reference>(std::move(samples), melodies, notes);
    reference_generations_ = generations;
    reference_filter_ = filter;
  }
  return reference_;
}

Answer Searcher::search(const Question& question, SearchOptions options) {
  options.settings.tries *= static_cast<double>(question.readings());
  const auto best_evalue = [](const Answer& answer) {
    return answer.hits.empty() ? HUGE_VAL : answer.hits[0].best.evalue;
  };
  Answer best;
  for (std::size_t reading = 0; reading < question.readings(); ++reading) {
    Answer answer = search_reading(question.reading(reading), options);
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

Answer Searcher::search_reading(const Question& question, const SearchOptions& options) {
  Answer answer;
  std::vector<std::unique_ptr<store::Snapshot>> snapshots;
  std::vector<blast::Collection*> collections;
  for (const auto& source : sources_) {
    collections.push_back(snapshots.emplace_back(std::make_unique<store::Snapshot>(*source, options.filter)).get());
    answer.pieces += snapshots.back()->pieces();
  }
  const std::shared_ptr<const blast::Reference> reference = reference_for(snapshots, options.filter);
  const blast::Outcome outcome =
      blast::search(blast::Scorer(question.query), collections, *reference, options.settings);

  // Of equal scores the lower hash comes first, as the engine has it, and then the earlier name.
  std::vector<std::pair<const blast::Hit*, store::PieceSummary>> ranked;
  for (const blast::Hit& hit : outcome.hits) {
    if (hit.evalue > options.evalue || (ranked.size() >= options.settings.top && hit.hash != ranked.back().first->hash))
      break;
    if (auto summary = snapshots[hit.collection]->database().summary(hit.origin.piece))
      ranked.emplace_back(&hit, std::move(*summary));
  }
  std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
    return std::tie(b.first->match.score, a.first->hash, a.second.source, a.second.number, a.first->collection) <
           std::tie(a.first->match.score, b.first->hash, b.second.source, b.second.number, b.first->collection);
  });
  ranked.resize(std::min(ranked.size(), options.settings.top));

  std::vector<Setting> settings;
  for (auto& [hit, summary] : ranked) {
    const store::Record record = snapshots[hit->collection]->database().record(summary.id);
    Hit& described = answer.hits.emplace_back(describe(question, outcome, record, *hit));
    described.piece = std::move(summary);
    if (options.all_places) described.places = describe_all(question, outcome, record, *hit);
    const store::Line& line = record.lines.at(hit->origin.line);
    settings.push_back({query_of_line(record.piece, line), store::melody_of(record.piece, line)});
  }
  answer.log = outcome.log;
  answer.log.end("describe", answer.hits.size(), "hits");
  group_settings(answer.hits, settings, *reference, outcome.significance.comparisons);
  answer.significance = outcome.significance;
  answer.rounds = outcome.rounds;
  answer.converged = outcome.converged;
  answer.log.end("group by tune", answer.hits.size(), "hits");
  return answer;
}

}  // namespace musicblast::query
