#include "indexer/patterns/stored.hpp"

#include <fmt/core.h>

#include "indexer/patterns/digest.hpp"

namespace musicblast::indexer {

Learnt learn_library(store::Database& database, std::string_view name, const store::Filter& filter,
                     const LearnOptions& options, const std::function<void(std::size_t, std::size_t)>& progress) {
  Learnt learnt;
  Learner learner(options);
  {
    const store::Transaction snapshot(database.connection(), store::Transaction::reading);
    const std::vector<store::PieceId> ids = database.find(filter);
    for (std::size_t done = 0; const store::PieceId id : ids) {
      if (progress) progress(done++, ids.size());
      store::Record record = database.record(id);
      // `index` leaves a MIDI file that follows its grid as it is. No library sways what is learnt from it.
      if (record.piece.timing == corpora::Timing::sequenced) quantise(record.piece, {.quick = true}, {});
      learnt.pieces +=
          learner.add(record.piece, std::filesystem::path(database.summary(id)->source).filename().string());
    }
  }
  if (learnt.pieces == 0)
    throw InputError("there is no piece with bars to learn from; index some, or loosen the filter");
  store::change_library(database, name, [&](const corpora::Library& before) {
    corpora::Library library = learner.finish(learnt.warnings, before);
    for (const corpora::Pattern& pattern : library) {
      ++learnt.patterns.at(static_cast<std::size_t>(pattern.kind));
      learnt.pending += pattern.status == corpora::Pattern::Status::pending;
    }
    return library;
  });
  refresh_digests(database, name);
  return learnt;
}

void expect_library(store::Database& database, std::string_view name) {
  if (store::has_library(database, name)) return;
  std::string others;
  for (const store::LibrarySummary& library : store::libraries_of(database)) {
    others += (others.empty() ? "it has " : ", ") + library.name;
  }
  throw UsageError(fmt::format("the database has no pattern library \"{}\"; {}", name,
                               others.empty() ? "`musicblast patterns learn` makes one" : others));
}

corpora::Library library_named(store::Database& database, std::string_view name) {
  expect_library(database, name);
  return store::load_library(database, name).value_or(corpora::Library());
}

void refresh_digests(store::Database& database, std::string_view name) {
  using Part = store::LibraryPart;
  if (!figures_in(load_digest(database, name, Part::short_patterns).value_or("")))
    save_digest(database, name, Part::short_patterns,
                [](const corpora::Library& part) { return digest_of(FigureIndex::of(part)); });
  if (!top_lines_in(load_digest(database, name, Part::pieces).value_or("")))
    save_digest(database, name, Part::pieces,
                [](const corpora::Library& part) { return digest_of(top_lines_of(part)); });
}

Repertoire repertoire_of(store::Database& database, std::string_view name, bool with_built_in) {
  using Part = store::LibraryPart;
  if (name != store::default_library) expect_library(database, name);
  const auto own = std::make_shared<store::Database>(database.path());
  const std::string library(name);
  const auto patterns = [=](Part part) { return load_library(*own, library, part).value_or(corpora::Library()); };
  const auto digest = [=](Part part) { return load_digest(*own, library, part).value_or(""); };
  const auto figures = [=] {
    std::optional<FigureIndex> stored = figures_in(digest(Part::short_patterns));
    return stored ? std::move(*stored) : FigureIndex::of(patterns(Part::short_patterns));
  };
  const auto top_lines = [=] {
    std::optional<blast::MelodySet> stored = top_lines_in(digest(Part::pieces));
    return stored ? std::move(*stored) : top_lines_of(patterns(Part::pieces));
  };
  return {{[=] { return patterns(Part::short_patterns); }, figures, top_lines,
           [=](corpora::PatternId id) { return load_pattern(*own, library, id); }},
          with_built_in};
}

}  // namespace musicblast::indexer
