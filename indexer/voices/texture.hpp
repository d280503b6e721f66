// How many voices some notes have, and where in pitch each voice lies as time goes by.
#pragma once

#include <span>
#include <vector>

#include "indexer/voices/tidy.hpp"

namespace musicblast::indexer {

/// Matthaei's estimate: the fewest notes at once that cover `share` of the time in which any sound.
[[nodiscard]] int polyphony_of(std::span<const corpora::Note> notes, double share = 0.8);

class Texture {
 public:
  static constexpr std::size_t most_voices = 16;

  /// With `chords`, close notes that start and end together count as one. A `limit` of 0 is none.
  Texture(std::span<const TidyNote> notes, bool chords, std::size_t limit);

  /// The most that ever sound at once, within the limit.
  [[nodiscard]] std::size_t voices() const { return voices_; }

  /// From the top down, the mean pitch of each usual voice in the passages near `time_s` where all of them sound.
  /// Voices that only a rare thick chord needs have none.
  [[nodiscard]] std::span<const float> homes(double time_s) const;

 private:
  std::size_t voices_ = 1;
  std::size_t usual_voices_ = 1;
  std::vector<double> times_s_;
  std::vector<float> homes_;  ///< `usual_voices_` for each time
};

}  // namespace musicblast::indexer
