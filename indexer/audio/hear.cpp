#include "indexer/audio/hear.hpp"

#include <algorithm>

#include "corpora/audio/audio_reader.hpp"
#include "indexer/audio/pitch_tracker.hpp"
#include "indexer/audio/sung_notes.hpp"
#include "indexer/audio/tap_detector.hpp"

namespace musicblast::indexer {
namespace {

constexpr std::size_t fewest_notes = 3;
constexpr std::size_t fewest_taps = 4;

/// For how long the sound is nearly at its loudest.
double loud_s(const corpora::PitchTrack& track) {
  constexpr std::size_t peak_frames = 30;
  constexpr float nearly_db = 10;
  if (track.energy.size() <= peak_frames) return 0;
  std::vector<float> energy = track.energy;
  const auto peak = energy.end() - peak_frames;
  std::ranges::nth_element(energy, peak);
  return track.hop_s *
         static_cast<double>(std::ranges::count_if(energy, [&](float db) { return db > *peak - nearly_db; }));
}

/// Taps may ring at a pitch, but not for long and not at several; and who taps may hum along, but softly.
Sound guess(const corpora::PitchTrack& track, std::span<const corpora::Note> notes, std::size_t taps) {
  constexpr double held_s = 0.12;
  constexpr double sung_s_per_tap = 0.1;
  double sung_s = 0;
  int lowest = 127;
  int highest = 0;
  for (const corpora::Note& note : notes) {
    if (note.duration_s < held_s) continue;
    sung_s += note.duration_s;
    lowest = std::min(lowest, note.pitch);
    highest = std::max(highest, note.pitch);
  }
  const bool tune = highest > lowest && std::min(sung_s, loud_s(track)) > sung_s_per_tap * static_cast<double>(taps);
  return tune || taps < fewest_taps ? Sound::sung : Sound::tapped;
}

}  // namespace

Heard hear_query(const std::filesystem::path& path, std::optional<Sound> as) {
  corpora::AudioReader reader(path, hearing_rate_hz, corpora::limits::query_s);
  PitchTracker tracker;
  TapDetector detector;
  for (auto samples = reader.next(); !samples.empty(); samples = reader.next()) {
    tracker.push(samples);
    detector.push(samples);
  }
  Heard heard{.track = tracker.finish().track,
              .onsets_s = detector.onsets_s(),
              .duration_s = reader.duration_s(),
              .warnings = reader.warnings()};
  const std::vector<corpora::Note> notes = sung_notes(heard.track);
  const Sound guessed = guess(heard.track, notes, heard.onsets_s.size());
  if (guessed == Sound::sung && (as != Sound::tapped || notes.size() >= fewest_taps)) {
    heard.onsets_s.resize(notes.size());
    std::ranges::transform(notes, heard.onsets_s.begin(), &corpora::Note::onset_s);
  }
  heard.sound = as.value_or(guessed);
  if (heard.sound == Sound::tapped) {
    if (heard.onsets_s.size() < fewest_taps)
      throw InputError("no rhythm heard; tap eight times or more, near the microphone");
    heard.track = {};
  } else if (notes.size() < fewest_notes) {
    throw InputError("no melody heard; hum or sing for five seconds or more, near the microphone");
  }
  return heard;
}

}  // namespace musicblast::indexer
