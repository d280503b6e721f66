// A database's pattern libraries: learning one from its pieces, and making one ready for the transcriber.
#pragma once

#include "indexer/patterns/learn.hpp"
#include "indexer/transcribe/rhythm/quantise.hpp"
#include "store/libraries.hpp"

namespace musicblast::indexer {

struct Learnt {
  std::size_t pieces = 0;
  std::array<std::size_t, 3> patterns{};  ///< by Pattern::Kind
  std::size_t pending = 0;
  Warnings warnings;
};

/// Learns library `name` anew from the pieces that `filter` lets through. What users wrote or decided stays.
/// `progress` is told how many pieces of how many are done. If it throws, nothing has changed.
Learnt learn_library(store::Database& database, std::string_view name, const store::Filter& filter = {},
                     const LearnOptions& options = {},
                     const std::function<void(std::size_t, std::size_t)>& progress = {});

/// Throws UsageError, naming those that there are, if the database has no such library.
[[nodiscard]] corpora::Library library_named(store::Database& database, std::string_view name);

/// Throws the same, and reads nothing.
void expect_library(store::Database& database, std::string_view name);

/// To be called after any change to a library, so that the transcriber loads it quickly.
void refresh_digests(store::Database& database, std::string_view name);

/// Library `name`, over the built-in ones if they are wanted. The default library need not exist. What is needed is
/// read later, through a connection of its own.
[[nodiscard]] Repertoire repertoire_of(store::Database& database, std::string_view name = store::default_library,
                                       bool with_built_in = true);

}  // namespace musicblast::indexer
