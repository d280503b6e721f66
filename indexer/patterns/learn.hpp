// Mines a pattern library from pieces: Takeda's bar-long rhythm words with their bigram, longer rhythms, clusters of
// melodic figures, and each piece as a passage. As Kilian (2004, section 3.3) proposes, a tight cluster is accepted at
// once and a loose one waits for the user.
#pragma once

#include <memory>
#include <string_view>

#include "corpora/error.hpp"
#include "corpora/patterns/pattern.hpp"

namespace musicblast::indexer {

struct LearnOptions {
  bool rhythms = true;
  bool melodies = true;
  bool passages = true;
  int least_count = 1;  ///< of a bar's rhythm; longer rhythms and melodies need at least 3
};

/// Time is linear in the notes. Memory is bounded: past some hundred thousand patterns the rarest are forgotten.
class Learner {
 public:
  explicit Learner(const LearnOptions& options = {});
  Learner(const Learner&) = delete;
  Learner& operator=(const Learner&) = delete;
  ~Learner();

  /// Returns false, and learns nothing, if the piece has no score times. `name` goes into the patterns' origins.
  bool add(const corpora::Piece& piece, std::string_view name);

  [[nodiscard]] corpora::Library finish(Warnings& warnings);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// `learnt`, with what users have written or decided in `before` carried over.
[[nodiscard]] corpora::Library keep_decisions(corpora::Library learnt, const corpora::Library& before);

/// The bar-long rhythms that scripts/fit/built_in_library.py learns from piano scores.
[[nodiscard]] const corpora::Library& built_in_library();

}  // namespace musicblast::indexer
