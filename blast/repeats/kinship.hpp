// Is this the same tune? One answer, from the search's own scores and tail, for grouped hits and for tune families.
//
// Being more than chance is not enough, since tunes of one tradition share their stock phrases. So a logistic
// regression also weighs how much of both melodies matches, and how closely. scripts/fit/fit_kinship.cpp fits it.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "blast/align/scorer.hpp"
#include "blast/significance/reference.hpp"

namespace musicblast::blast {

/// How one melody, taken as a query, compares with another.
struct Kinship {
  using Evidence = std::array<double, 7>;

  Alignment passage;  ///< the best
  float score = 0;
  double rarity = 0;        ///< of that score by chance: see Tail
  float fullness = 0;       ///< the score, over what the whole query would earn as a copy
  float identity = 0;       ///< the score of the closest passage, over that of a perfect match
  float least_covered = 0;  ///< of the two melodies' shares of notes that lie in a passage, the smaller,
  float most_covered = 0;   ///< and the larger
  float shorter_notes = 1;  ///< of the shorter melody
  float unmeasured = 0;     ///< from 0 to 1 for a query whose notes are all as long, as a chant's are
  bool duplicate = false;   ///< nearly all of both, nearly note for note

  /// These three are for a collection of so many melodies.
  [[nodiscard]] Evidence evidence(double melodies) const;
  /// How far the log odds of one tune lie above the bar; 0 or less for two tunes, whatever passages they share.
  [[nodiscard]] double strength(double melodies) const;
  [[nodiscard]] bool same_tune(double melodies) const { return strength(melodies) > 0; }
};

[[nodiscard]] std::vector<Kinship> kinships_of(const Scorer& scorer, std::span<const MelodyView> melodies,
                                               const Reference& reference);

}  // namespace musicblast::blast
