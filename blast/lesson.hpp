// What one round of an iterated search teaches the next.
//
// A profile that has learnt from a melody flatters it, and would turn a chance hit into a sure one. So the teachers are
// dealt into a few folds, near copies together, and each is scored by a profile that has learnt only from the other
// folds. A profile also learns the collection's style, and so lifts every melody a little. Its scores are therefore
// brought to the level and spread that the query's own have on unrelated probes, and the query's own tail serves every
// round.
#pragma once

#include <map>
#include <set>

#include "blast/align/learn.hpp"
#include "blast/search.hpp"
#include "blast/significance/near_copies.hpp"

namespace musicblast::blast {

/// The query's own scorer, and what it gives some melodies that are no relatives.
class Pupil {
 public:
  Pupil(Scorer own, const Significance& significance, const Reference& reference);

  [[nodiscard]] const Scorer& own() const { return own_; }
  [[nodiscard]] Scorer taught_by(std::span<const Example* const> examples) const;

 private:
  Scorer own_;
  float significant_score_;  ///< up to here, chance sets the scale
  std::vector<MelodyView> strangers_;
  std::vector<Match> own_matches_;
};

class Lesson {
 public:
  /// The pupil must outlive the lesson. `last` found the teachers.
  Lesson(const Pupil& pupil, const Scorer& last, std::span<const Hit* const> teachers);

  /// The hashes of their melodies.
  [[nodiscard]] const std::set<std::uint64_t>& teachers() const { return teachers_; }
  /// Has learnt from all of them.
  [[nodiscard]] Scorer scorer() const { return scorer_without(SIZE_MAX); }

  /// Scores each teacher and near copy among the hits by what the other folds teach, and sorts the hits again.
  void score_fairly(Outcome& outcome) const;

 private:
  [[nodiscard]] Scorer scorer_without(std::size_t fold) const;

  const Pupil& pupil_;
  std::set<std::uint64_t> teachers_;
  NearCopies copies_;
  std::vector<Example> examples_;
  std::vector<std::size_t> clusters_;  ///< of each example
  std::map<std::uint64_t, std::size_t> clusters_by_hash_;
};

}  // namespace musicblast::blast
