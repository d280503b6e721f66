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

Solo hear_solo(corpora::AudioReader& reader) {
  PitchTracker tracker;
  TapDetector detector;
  for (auto samples = reader.next(); !samples.empty(); samples = reader.next()) {
    tracker.push(samples);
    detector.push(samples);
  }
  TrackedVoice voice = tracker.finish();
  Solo solo{.track = std::move(voice.track), .clarity = voice.clarity, .taps_s = detector.onsets_s()};
  solo.notes = sung_notes(solo.track);
  solo.sound = guess(solo.track, solo.notes, solo.taps_s.size());
  return solo;
}

Heard hear_query(const std::filesystem::path& path, std::optional<Sound> as) {
  corpora::AudioReader reader(path, hearing_rate_hz, corpora::limits::query_s);
  Solo solo = hear_solo(reader);
  Heard heard{.sound = as.value_or(solo.sound), .duration_s = reader.duration_s(), .warnings = reader.warnings()};
  if (heard.sound == Sound::tapped && (solo.sound == Sound::tapped || solo.notes.size() < fewest_taps)) {
    if (solo.taps_s.size() < fewest_taps)
      throw InputError("no rhythm heard; tap eight times or more, near the microphone");
    heard.onsets_s = std::move(solo.taps_s);
    return heard;
  }
  if (solo.notes.size() < fewest_notes) {
    throw InputError("no melody heard; hum or sing for five seconds or more, near the microphone");
  }
  for (const corpora::Note& note : solo.notes) heard.onsets_s.push_back(note.onset_s);
  if (heard.sound == Sound::sung) heard.track = std::move(solo.track);
  return heard;
}

}  // namespace musicblast::indexer
