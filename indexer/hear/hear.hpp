// Listens to a recorded query: a hum, song, whistle or instrument, or taps.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "corpora/audio/audio_reader.hpp"
#include "corpora/piece.hpp"
#include "corpora/pitch_track.hpp"

namespace musicblast::indexer {

enum class Sound { sung, tapped };

/// A recording, heard as if one person made it.
struct Solo {
  Sound sound = Sound::sung;  ///< a guess
  corpora::PitchTrack track;
  double clarity = 0;  ///< as in TrackedVoice
  std::vector<corpora::Note> notes;
  std::vector<double> taps_s;
};

/// Reads to the end, and appends the samples to `kept` if that is given. The reader's rate is `hearing_rate_hz`.
[[nodiscard]] Solo hear_solo(corpora::AudioReader& reader, std::vector<float>* kept = nullptr);

struct Heard {
  Sound sound = Sound::sung;
  corpora::PitchTrack track;     ///< empty if tapped
  std::vector<double> onsets_s;  ///< of the taps, or of the sung notes
  double duration_s = 0;
  Warnings warnings;
};

/// Hears the recording `as` that kind of sound, or guesses the kind. A tune that is sung but heard as tapped gives its
/// notes' onsets, and an ensemble its leading melody. Throws InputError on silence, noise or too few notes, and past
/// the limit of a query's length.
[[nodiscard]] Heard hear_query(const std::filesystem::path& path, std::optional<Sound> as);

}  // namespace musicblast::indexer
