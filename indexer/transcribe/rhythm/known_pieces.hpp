// Finds where a performance plays a piece that the library holds. Words of the top line vote for pieces, and the score
// follower of `align` goes through the best of them, in any key and tempo, through wrong notes, ornaments and cuts.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "blast/melody_set.hpp"
#include "blast/seed/word_index.hpp"
#include "corpora/patterns/pattern.hpp"
#include "indexer/transcribe/rhythm/evidence.hpp"

namespace musicblast::indexer {

/// Successive chords that play a stretch of one known piece. Positions count from that piece's start.
struct PieceMatch {
  std::shared_ptr<const corpora::Pattern> pattern;
  std::size_t first_chord = 0;
  std::vector<corpora::Quarters> chords;                     ///< never falling
  std::vector<corpora::Quarters> notes;                      ///< of those chords; one hand may run ahead of the other
  std::vector<std::optional<corpora::PatternNote>> written;  ///< the same notes, spelt for the key of the playing

  [[nodiscard]] std::size_t end_chord() const { return first_chord + chords.size(); }
};

class KnownPieces {
 public:
  using Loader = std::function<std::optional<corpora::Pattern>(corpora::PatternId)>;

  /// `load` reads a piece by the origin of its top line. The lines must outlive this.
  KnownPieces(const blast::MelodySet& top_lines, Loader load);

  /// Matches that do not overlap, in order. Time is linear in the chords. Thread-safe.
  [[nodiscard]] std::vector<PieceMatch> find(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                             std::span<const Evidence> evidence) const;

 private:
  const blast::MelodySet& top_lines_;
  Loader load_;
  blast::WordIndex index_;  ///< the places are indices into `top_lines_`
};

}  // namespace musicblast::indexer
