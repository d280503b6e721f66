// Where a long query may match a melody, without the quadratic table: its words are looked up note by note, the best
// runs of hits are extended by X-drop, and each extension becomes a band for the aligner.
#pragma once

#include <vector>

#include "blast/align/profile.hpp"
#include "blast/align/window.hpp"
#include "blast/seed/word_index.hpp"

namespace musicblast::blast {

/// Thread-safe. Time is linear in the melody's length.
class BandFinder {
 public:
  explicit BandFinder(const Profile& profile);

  /// The nats that the melody's best run of words on one diagonal would earn.
  [[nodiscard]] float best_run(MelodyView melody) const;

  /// Parts of `whole`, each with a band. None if the two share no word.
  [[nodiscard]] std::vector<Window> windows_in(const Window& whole) const;

 private:
  struct Run {
    int diagonal = 0;
    int first_event = 0;
    int last_event = 0;  ///< on which its last word starts
    float worth = 0;
  };

  [[nodiscard]] std::vector<Run> runs_in(MelodyView melody) const;

  Alphabet alphabet_;
  int word_steps_;
  StepProfile steps_;
  WordIndex words_;
  std::vector<float> gains_before_;  ///< for each event, the sum over those before it
};

}  // namespace musicblast::blast
