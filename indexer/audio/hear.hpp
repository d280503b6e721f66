// Listens to a recorded query: a hum, song, whistle or instrument, or taps.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "corpora/error.hpp"
#include "corpora/pitch_track.hpp"

namespace musicblast::indexer {

enum class Sound { sung, tapped };

struct Heard {
  Sound sound = Sound::sung;
  corpora::PitchTrack track;     ///< empty if tapped
  std::vector<double> onsets_s;  ///< of the taps, or of the sung notes
  double duration_s = 0;
  Warnings warnings;
};

/// Hears the recording `as` that kind of sound, or guesses the kind. A tune that is sung but heard as tapped gives its
/// notes' onsets. Throws InputError on silence, noise or too few notes, and past the limit of a query's length.
[[nodiscard]] Heard hear_query(const std::filesystem::path& path, std::optional<Sound> as);

}  // namespace musicblast::indexer
