#include "indexer/patterns/stored.hpp"

#include <fmt/core.h>

namespace musicblast::indexer {

Learnt learn_library(store::Database& database, std::string_view name, const store::Filter& filter,
                     const LearnOptions& options) {
  Learnt learnt;
  Learner learner(options);
  {
    const store::Transaction snapshot(database.connection(), store::Transaction::reading);
    for (const store::PieceId id : database.find(filter)) {
      store::Record record = database.record(id);
      // `index` leaves a MIDI file that follows its grid as it is. No library sways what is learnt from it.
      if (record.piece.timing == corpora::Timing::sequenced) quantise(record.piece, {.quick = true}, {});
      learnt.pieces += learner.add(record.piece, record.piece.title);
    }
  }
  if (learnt.pieces == 0)
    throw InputError("there is no piece with bars to learn from; index some, or loosen the filter");
  store::change_library(database, name, [&](const corpora::Library& before) {
    corpora::Library library = keep_decisions(learner.finish(learnt.warnings), before);
    for (const corpora::Pattern& pattern : library) {
      ++learnt.patterns.at(static_cast<std::size_t>(pattern.kind));
      learnt.pending += pattern.status == corpora::Pattern::Status::pending;
    }
    return library;
  });
  return learnt;
}

corpora::Library library_named(store::Database& database, std::string_view name) {
  if (std::optional<corpora::Library> library = store::load_library(database, name)) return std::move(*library);
  std::string others;
  for (const store::LibrarySummary& library : store::libraries_of(database))
    others += (others.empty() ? "it has " : ", ") + library.name;
  throw UsageError(fmt::format("the database has no pattern library \"{}\"; {}", name,
                               others.empty() ? "`musicblast patterns learn` makes one" : others));
}

Repertoire repertoire_of(store::Database& database, std::string_view name) {
  return {name == store::default_library ? store::load_library(database, name).value_or(corpora::Library())
                                         : library_named(database, name),
          built_in_library()};
}

}  // namespace musicblast::indexer
