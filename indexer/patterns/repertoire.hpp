// The pattern libraries that the transcriber works with: a user's own, over the built-in ones for piano and for tunes.
#pragma once

#include <functional>
#include <memory>

#include "blast/collection.hpp"
#include "indexer/transcribe/rhythm/known_pieces.hpp"
#include "indexer/transcribe/rhythm/vocabulary.hpp"
#include "indexer/transcribe/tune/figure_index.hpp"

namespace musicblast::indexer {

/// Bar-long rhythms of piano scores, and rhythms and figures of songs and dance tunes. Both are learnt by
/// scripts/fit/built_in_library.py.
[[nodiscard]] const corpora::Library& built_in_piano();
[[nodiscard]] const corpora::Library& built_in_tunes();

/// Each form of the libraries is made when it is first needed. Thread-safe.
class Repertoire {
 public:
  /// How to get at a user's library. Only one of these is called at a time.
  struct Own {
    std::function<corpora::Library()> short_patterns;
    std::function<FigureIndex()> figures;
    std::function<blast::MelodySet()> top_lines;
    std::function<std::optional<corpora::Pattern>(corpora::PatternId)> pattern;
  };

  /// No patterns at all.
  Repertoire() : Repertoire(corpora::Library(), false) {}
  explicit Repertoire(corpora::Library own, bool with_built_in = true);
  Repertoire(Own own, bool with_built_in);

  /// The built-in libraries alone.
  [[nodiscard]] static const Repertoire& built_in();

  [[nodiscard]] bool has_built_in() const;
  [[nodiscard]] const Vocabulary& vocabulary() const;
  [[nodiscard]] const KnownPieces& known_pieces() const;
  [[nodiscard]] const blast::PreparedSet& top_lines() const;
  [[nodiscard]] std::span<const FigurePoll::Voter> voters() const;

  /// A user's pattern, or else one of the built-in library of tunes.
  [[nodiscard]] std::optional<corpora::Pattern> pattern(corpora::PatternId id) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace musicblast::indexer
