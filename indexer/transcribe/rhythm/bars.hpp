// Lays bars under chords as their IOIs become known, and copies them from a passage where one is played.
#pragma once

#include <vector>

#include "indexer/transcribe/rhythm/known_pieces.hpp"

namespace musicblast::indexer {

class BarLayer {
 public:
  /// Starts `offset` into a bar.
  BarLayer(corpora::Metre metre, corpora::Quarters offset);

  [[nodiscard]] corpora::Quarters now() const { return now_; }
  [[nodiscard]] corpora::Metre metre() const { return bars_.back().metre; }

  void advance(corpora::Quarters ioi);
  /// Starts a bar here, cutting the present one short if need be.
  void start_bar(corpora::Metre metre);

  /// Moves on to the next bar line, unless it stands on one, and starts a bar there.
  void finish_bar(corpora::Metre metre);

  /// Lays the bars of a match whose first chord comes about `IOI` from here, and moves to its last chord. Returns what
  /// to add to a position in the passage. With an IOI of 0 at the very start, the passage's bars replace the first.
  corpora::Quarters follow(const PieceMatch& match, corpora::Quarters ioi, bool opening);

  /// Gives `piece` the bars, numbered, with a late start made an upbeat. The notes' positions move with them.
  void finish(corpora::Piece& piece, bool upbeat_wanted);

 private:
  void append(corpora::Metre metre, corpora::Quarters length);

  std::vector<corpora::Bar> bars_;
  corpora::Quarters now_;
};

/// Adds or drops bars at the end, so that the last one holds the end of the last note.
void fit_bars_to_notes(corpora::Piece& piece);

/// Where each bar of a pattern starts, and then where the last ends.
[[nodiscard]] std::vector<corpora::Quarters> bar_starts(const corpora::Pattern& pattern);

}  // namespace musicblast::indexer
