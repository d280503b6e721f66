#include "indexer/hear/hear.hpp"

#include <algorithm>
#include <cmath>

#include "corpora/audio/audio_reader.hpp"
#include "indexer/hear/pitch_tracker.hpp"
#include "indexer/hear/roll_notes.hpp"
#include "indexer/hear/sung_notes.hpp"
#include "indexer/hear/tap_detector.hpp"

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

std::vector<corpora::Note> all_notes(std::span<const float> samples) {
  MultipitchEstimator estimator;
  estimator.push(samples);
  return roll_notes(estimator.finish(), 0);
}

/// A lone voice is clear, or else falls silent to breathe. Only what does neither costs a second's closer listening.
bool is_ensemble(const Solo& solo, std::span<const float> samples) {
  constexpr double clear = 0.85;
  constexpr float breath_db = 25;
  constexpr std::size_t probe_samples = 3 * hearing_rate_hz / 2;
  if (solo.clarity > clear || samples.size() < probe_samples) return false;
  const std::vector<float>& energy = solo.track.energy;
  const float quiet_db = std::ranges::max(energy) - breath_db;
  const auto sounds = [&](float db) { return db > quiet_db; };
  const std::span sounding(std::ranges::find_if(energy, sounds),
                           std::find_if(energy.rbegin(), energy.rend(), sounds).base());
  if (10 * std::ranges::count_if(sounding, sounds) < 9 * std::ssize(sounding)) return false;
  const auto middle = static_cast<std::size_t>(
      solo.track.time_s(static_cast<std::size_t>(sounding.data() - energy.data()) + sounding.size() / 2) *
      hearing_rate_hz);
  const std::size_t start =
      std::clamp(middle, probe_samples / 2, samples.size() - probe_samples / 2) - probe_samples / 2;
  return is_polyphonic(all_notes(samples.subspan(start, probe_samples)));
}

/// As if it had been sung, with a dip in energy at each note's start.
Solo leading_melody(std::span<const float> samples) {
  Solo solo{.notes = all_notes(samples)};
  std::erase_if(solo.notes, [](const corpora::Note& note) { return note.voice != 1; });
  corpora::PitchTrack& track = solo.track;
  for (const corpora::Note& note : solo.notes) {
    constexpr float dip_db = -20;
    const auto begin = static_cast<std::size_t>(std::lround(note.onset_s / track.hop_s));
    const auto end = static_cast<std::size_t>(std::lround(note.end_s() / track.hop_s));
    track.pitch.resize(begin), track.energy.resize(begin);
    track.pitch.resize(end, static_cast<float>(note.pitch) + note.cents / 100);
    track.energy.push_back(dip_db), track.energy.resize(end);
  }
  return solo;
}

}  // namespace

Solo hear_solo(corpora::AudioReader& reader, std::vector<float>* kept) {
  PitchTracker tracker;
  TapDetector detector;
  for (auto samples = reader.next(); !samples.empty(); samples = reader.next()) {
    tracker.push(samples);
    detector.push(samples);
    if (kept != nullptr) kept->insert(kept->end(), samples.begin(), samples.end());
  }
  TrackedVoice voice = tracker.finish();
  Solo solo{.track = std::move(voice.track), .clarity = voice.clarity, .taps_s = detector.onsets_s()};
  solo.notes = sung_notes(solo.track);
  solo.sound = guess(solo.track, solo.notes, solo.taps_s.size());
  return solo;
}

Heard hear_query(const std::filesystem::path& path, std::optional<Sound> as) {
  corpora::AudioReader reader(path, hearing_rate_hz, corpora::limits::query_s);
  std::vector<float> samples;
  Solo solo = hear_solo(reader, &samples);
  if (as != Sound::tapped && is_ensemble(solo, samples)) {
    // Taps that ring in a noisy room can pass for chords, but give far fewer notes than there are taps.
    Solo melody = leading_melody(samples);
    if (solo.sound == Sound::sung || 2 * melody.notes.size() > solo.taps_s.size()) solo = std::move(melody);
  }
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
