#include "musicblast/collection.hpp"

#include <fmt/format.h>

#include <atomic>
#include <charconv>

#include "api/inputs.hpp"
#include "corpora/patterns/text.hpp"
#include "indexer/index.hpp"
#include "indexer/patterns/stored.hpp"
#include "query/repeats/shared.hpp"
#include "query/search/timeline.hpp"

namespace musicblast {
namespace {

namespace fs = std::filesystem;
using api::guarded;
using store::Database;

store::Filter filter_of(const PieceFilter& filter) {
  return {.title = filter.title,
          .composer = filter.composer,
          .metre = filter.metre,
          .folder = filter.folder,
          .type = filter.type,
          .origin = filter.origin,
          .book = filter.book,
          .text = filter.text,
          .key = filter.key};
}

StoredPiece stored(const store::PieceSummary& piece) {
  return {piece.source, piece.number, piece.title, piece.composer, piece.metre, piece.notes};
}

int checked_polyphony(int polyphony) {
  if (polyphony < 0 || polyphony > 16)
    throw UsageError("the polyphony must be from 1 to 16, or 0 to have it estimated");
  return polyphony;
}

query::QuestionOptions hearing_of(const SearchSettings& settings) {
  const std::optional<query::Hearing> as = query::hearing_named(settings.hear_as);
  if (!as && !settings.hear_as.empty())
    throw UsageError(
        fmt::format("a query is heard as hum, tap, melody, rhythm or played, not \"{}\"", settings.hear_as));
  return {.as = as,
          .contour = settings.contour,
          .exact_pitch = settings.exact_pitch,
          .ignore_repeats = settings.ignore_repeats,
          .from_start = settings.from_start,
          .polyphony = checked_polyphony(settings.polyphony)};
}

SearchHit hit_of(const query::Hit& hit, const blast::Query& asked) {
  const query::Place& place = hit.best;
  SearchHit found{hit.piece.source,    hit.piece.title,
                  place.part,          place.start_s,
                  place.end_s,         place.score,
                  place.evalue,        hit.piece.number,
                  hit.piece.composer,  place.bars ? place.bars->numbers() : "",
                  place.transposition, place.tempo_ratio};
  for (const query::Pair& pair : place.pairs) {
    AlignedPair& aligned = found.alignment.emplace_back();
    if (pair.note >= 0) std::tie(aligned.onset_s, aligned.pitch) = std::pair(pair.onset_s, pair.pitch);
    if (pair.event < 0) continue;
    const blast::Event& event = asked.events[pair.event];
    aligned.query_onset_s = event.onset_s;
    if (asked.pitched() && !event.any_pitch) aligned.query_pitch = event.pitch;
  }
  return found;
}

corpora::PatternId pattern_id_of(const std::string& text) {
  corpora::PatternId id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id, 16);
  if (error != std::errc() || end != text.data() + text.size())
    throw UsageError(fmt::format("\"{}\" is no pattern's id", text));
  return id;
}

}  // namespace

IndexResult index_files(const fs::path& database, const std::vector<fs::path>& paths) {
  return index_files(database, paths, {});
}

IndexResult index_files(const fs::path& database, const std::vector<fs::path>& paths, const IndexSettings& settings) {
  return guarded([&] {
    IndexResult result;
    std::atomic<bool> cancelled = false;
    const auto count = [&](const indexer::FileReport& file) {
      result.pieces += file.pieces;
      if (file.outcome == indexer::FileOutcome::failed) result.failures.push_back({file.path, file.cause});
      if (settings.progress && !cancelled)
        cancelled = !settings.progress(static_cast<double>(file.done), static_cast<double>(file.total));
    };
    indexer::IndexOptions options;
    options.load.polyphony = checked_polyphony(settings.polyphony);
    options.force = settings.force;
    options.on_file = count;
    options.stop_wanted = [&] { return cancelled.load(); };
    Database opened(database, Database::Access::create);
    indexer::index_paths(opened, paths, options);
    if (cancelled) throw Exception(Exception::Cause::cancelled, "indexing was cancelled; the finished files are kept");
    return result;
  });
}

struct Collection::State {
  explicit State(const fs::path& database) : path(fs::absolute(database)), searcher({path}, /*long_lived=*/true) {}

  fs::path path;
  query::Searcher searcher;
};

Collection::Collection(const fs::path& database) : state_(guarded([&] { return std::make_shared<State>(database); })) {}

const fs::path& Collection::path() const { return state_->path; }

std::vector<StoredPiece> Collection::pieces(const PieceFilter& filter) const {
  return guarded([&] {
    Database database(path());
    const store::Transaction moment(database.connection(), store::Transaction::reading);
    std::vector<StoredPiece> found;
    for (const store::PieceId id : database.find(filter_of(filter)))
      found.push_back(stored(database.summary(id).value()));
    return found;
  });
}

std::vector<SoundingNote> Collection::notes_of(const fs::path& source, int number) const {
  return guarded([&] {
    Database database(path());
    const store::Transaction moment(database.connection(), store::Transaction::reading);
    const std::optional<store::PieceId> id = database.piece_of(store::source_name(source), number);
    if (!id) throw UsageError(fmt::format("the database has no piece {} of {}", number, source.string()));
    return api::sounding(database.record(*id).piece);
  });
}

std::vector<SearchHit> Collection::search(const Music& query, const SearchSettings& settings) const {
  constexpr std::size_t most_hits = 1'000'000'000;
  return guarded([&] {
    const query::Question question = api::question_of(query, hearing_of(settings));
    std::vector<SearchHit> hits;
    if (settings.top == 0) return hits;
    const blast::Plan plan = settings.exhaustive ? blast::Plan::exhaustive : blast::Plan::cheapest;
    const query::Answer answer = state_->searcher.search(
        question,
        {.settings = {.plan = plan, .top = std::min(settings.top, most_hits), .iterations = settings.iterations},
         .evalue = settings.evalue,
         .filter = filter_of(settings.filter)});
    for (const query::Hit& hit : answer.hits) hits.push_back(hit_of(hit, question.reading(answer.reading).query));
    return hits;
  });
}

std::vector<SearchHit> Collection::search_file(const fs::path& query, const SearchSettings& settings) const {
  return search(query, settings);
}

std::vector<SearchHit> Collection::search_notes(std::string_view notes, const SearchSettings& settings) const {
  return search(TypedText{std::string(notes)}, settings);
}

std::vector<TimelineSegment> Collection::timeline(const fs::path& recording, const PieceFilter& filter,
                                                  const Progress& progress) const {
  return guarded([&] {
    const query::SearchOptions options{
        .settings = {blast::sensitivities.front()}, .evalue = blast::significant_evalue, .filter = filter_of(filter)};
    const auto told = [&](double done_s, double stated_s) {
      api::report(progress, done_s, std::max(done_s, stated_s));
    };
    std::vector<TimelineSegment> segments;
    const query::Timeline found = find_timeline(state_->searcher, recording, {}, options, told);
    for (const query::Segment& segment : found.segments)
      segments.push_back({segment.start_s, segment.end_s, stored(segment.piece), segment.evalue});
    return segments;
  });
}

Relatives Collection::relatives(const Progress& progress) const {
  return guarded([&] {
    const auto told = [&](std::size_t done, std::size_t total) {
      api::report(progress, static_cast<double>(done), static_cast<double>(total));
    };
    const query::Shared shared = query::find_shared(path(), {}, told);
    Relatives found;
    for (const query::SharedPassage& pair : shared.pairs) {
      found.pairs.push_back({stored(shared.pieces[pair.sides[0].piece]), stored(shared.pieces[pair.sides[1].piece]),
                             std::string(name_of(pair.relation)), pair.score, pair.evalue, pair.similarity});
    }
    for (const std::vector<std::size_t>& family : shared.families) {
      std::vector<StoredPiece>& members = found.families.emplace_back();
      for (const std::size_t piece : family) members.push_back(stored(shared.pieces[piece]));
    }
    return found;
  });
}

void Collection::learn_patterns(const std::string& library, const PieceFilter& filter, const Progress& progress) const {
  guarded([&] {
    Database database(path(), Database::Access::write);
    indexer::learn_library(database, library, filter_of(filter), {}, [&](std::size_t done, std::size_t total) {
      api::report(progress, static_cast<double>(done), static_cast<double>(total));
    });
  });
}

std::vector<LibraryPattern> Collection::patterns(const std::string& library) const {
  return guarded([&] {
    Database database(path());
    std::vector<LibraryPattern> all;
    for (const corpora::Pattern& pattern : indexer::library_named(database, library)) {
      all.push_back({corpora::id_text(pattern.id), std::string(kind_name(pattern.kind)),
                     std::string(status_name(pattern.status)), music_text(pattern.bars), pattern.count, pattern.pieces,
                     pattern.origin});
    }
    return all;
  });
}

void Collection::decide_patterns(const std::vector<std::string>& ids, bool accepted, const std::string& library) const {
  guarded([&] {
    Database database(path(), Database::Access::write);
    indexer::expect_library(database, library);
    std::vector<corpora::PatternId> known;
    for (const std::string& id : ids) {
      if (!store::load_pattern(database, library, known.emplace_back(pattern_id_of(id))))
        throw UsageError(fmt::format("the library has no pattern {}", id));
    }
    store::decide_patterns(database, library, known,
                           accepted ? corpora::Pattern::Status::accepted : corpora::Pattern::Status::rejected);
    indexer::refresh_digests(database, library);
  });
}

std::string Collection::export_patterns(const std::string& library) const {
  return guarded([&] {
    Database database(path());
    return library_text(indexer::library_named(database, library));
  });
}

void Collection::import_patterns(std::string_view text, const std::string& library) const {
  guarded([&] {
    const corpora::Library incoming = corpora::read_library(text);
    Database database(path(), Database::Access::write);
    store::change_library(database, library,
                          [&](corpora::Library before) { return merged(incoming, std::move(before)); });
    indexer::refresh_digests(database, library);
  });
}

}  // namespace musicblast
