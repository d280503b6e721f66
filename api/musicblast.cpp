#include "api/musicblast/musicblast.hpp"

#include "corpora/musicxml/writer.hpp"
#include "indexer/index.hpp"
#include "indexer/transcribe/transcribe.hpp"
#include "query/search/searcher.hpp"

namespace musicblast {

namespace fs = std::filesystem;

IndexResult index_files(const fs::path& database, const std::vector<fs::path>& paths) {
  IndexResult result;
  const auto count = [&](const indexer::FileReport& file) {
    result.pieces += file.pieces;
    if (file.outcome == indexer::FileOutcome::failed) result.failures.push_back({file.path, file.cause});
  };
  store::Database opened(database, store::Database::Access::create);
  indexer::index_paths(opened, paths, {.on_file = count});
  return result;
}

struct Collection::State {
  explicit State(const fs::path& database) : searcher({database}, /*long_lived=*/true) {}

  std::vector<SearchHit> search(const query::Question& question, const SearchSettings& settings) {
    std::vector<SearchHit> hits;
    if (settings.top == 0) return hits;
    for (const query::Hit& hit :
         searcher.search(question, {{.top = settings.top, .iterations = settings.iterations}, settings.evalue}).hits) {
      hits.push_back({hit.piece.source, hit.piece.title, hit.best.part, hit.best.start_s, hit.best.end_s,
                      hit.best.score, hit.best.evalue});
    }
    return hits;
  }

  query::Searcher searcher;
};

Collection::Collection(const fs::path& database) : state_(std::make_shared<State>(database)) {}

std::vector<SearchHit> Collection::search_file(const fs::path& query, const SearchSettings& settings) const {
  return state_->search(query::question_from_file(query, {.from_start = settings.from_start}), settings);
}

std::vector<SearchHit> Collection::search_notes(std::string_view notes, const SearchSettings& settings) const {
  return state_->search(query::question_from_text(query::Typed::notes, notes, {.from_start = settings.from_start}),
                        settings);
}

std::vector<SoundingNote> notes_of_file(const fs::path& file) {
  const corpora::Reading reading = indexer::load(file);
  std::vector<SoundingNote> notes;
  notes.reserve(reading.pieces.front().notes.size());
  for (const corpora::Note& note : reading.pieces.front().notes)
    notes.push_back({note.onset_s, note.duration_s, note.pitch});
  return notes;
}

std::string transcribe_file(const fs::path& file) {
  return corpora::write_musicxml(indexer::transcribe(std::move(indexer::load(file).pieces.front())).piece);
}

}  // namespace musicblast
