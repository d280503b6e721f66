// Learns a pattern library from pieces: Takeda's bar-long rhythm words with their bigram, longer rhythms, clusters of
// melodic figures, and each piece whole. Kilian (2004, section 3.3) has the user judge every loose cluster. A
// collection has thousands, so here only those few wait that would sway the transcriber most.
#pragma once

#include <map>
#include <unordered_map>

#include "corpora/error.hpp"
#include "indexer/patterns/figure_finder.hpp"

namespace musicblast::indexer {

struct LearnOptions {
  bool rhythms = true;
  bool melodies = true;
  bool passages = true;
  int least_count = 1;  ///< of a bar's rhythm; figures need at least 2, and longer rhythms 3
};

/// Time is linear in the notes. Memory is bounded: past some hundred thousand patterns the rarest are forgotten.
class Learner {
 public:
  explicit Learner(const LearnOptions& options = {}) : options_(options) {}

  /// Returns false, and learns nothing, if the piece has no score times, or bars that are only an artefact of its file.
  bool add(const corpora::Piece& piece, std::string_view file = {});

  /// What was learnt, with what users have written or decided in `before` carried over.
  [[nodiscard]] corpora::Library finish(Warnings& warnings, const corpora::Library& before = {});

 private:
  struct Tally {
    corpora::Pattern pattern;
    std::size_t last_piece = 0;
    double unevenness = 0;  ///< summed over the occurrences
    std::map<corpora::PatternId, std::int64_t> successors;
  };
  using Tallies = std::unordered_map<corpora::PatternId, Tally>;

  Tally& count(Tallies& tallies, corpora::Pattern::Kind kind, std::span<const corpora::PatternBar> bars,
               std::size_t first_bar);
  void add_rhythms(const std::vector<corpora::PatternBar>& bars);
  void add_whole(const std::vector<corpora::PatternBar>& bars);
  static corpora::Library patterns_of(Tallies&& tallies, int least_count);

  LearnOptions options_;
  Tallies words_;
  Tallies long_rhythms_;
  Tallies pieces_;
  FigureFinder figures_;
  std::size_t whole_onsets_ = 0;
  std::size_t pieces_left_out_ = 0;

  // The piece at hand.
  std::size_t piece_number_ = 0;
  const corpora::Piece* piece_ = nullptr;
  corpora::Pattern::Occurrence name_;
  std::vector<double> unevenness_;  ///< of each bar
};

/// A user's pattern of some notes of a piece with bars: the bars that they touch, with the rest of those silent.
[[nodiscard]] corpora::Pattern pattern_of_notes(const corpora::Piece& piece, std::span<const std::uint32_t> notes);

}  // namespace musicblast::indexer
