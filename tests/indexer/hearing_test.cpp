#include <cmath>
#include <numbers>
#include <random>

#include "indexer/hear/hear.hpp"
#include "indexer/hear/leading_melody.hpp"
#include "indexer/hear/pitch_tracker.hpp"
#include "indexer/hear/roll_notes.hpp"
#include "indexer/hear/sung_notes.hpp"
#include "indexer/hear/syllables.hpp"
#include "indexer/hear/tap_detector.hpp"
#include "tests/catch.hpp"

namespace musicblast::indexer {
namespace {

constexpr double turn = 2 * std::numbers::pi;

struct Timbre {
  int first_partial = 1;
  int last_partial = 6;
  double vibrato_semitones = 0;
};

void add_tone(std::vector<float>& sound, double onset_s, double duration_s, double pitch, Timbre timbre = {}) {
  const auto first = static_cast<std::size_t>(onset_s * hearing_rate_hz);
  const auto count = static_cast<std::size_t>(duration_s * hearing_rate_hz);
  sound.resize(std::max(sound.size(), first + count + hearing_rate_hz / 4));
  double phase = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double age_s = static_cast<double>(i) / hearing_rate_hz;
    phase += turn * 440 * std::exp2((pitch + timbre.vibrato_semitones * std::sin(turn * 6 * age_s) - 69) / 12) /
             hearing_rate_hz;
    const double level = 0.1 * std::min({1.0, age_s / 0.01, (duration_s - age_s) / 0.01});
    for (int k = timbre.first_partial; k <= timbre.last_partial; ++k)
      sound[first + i] += static_cast<float>(level * std::sin(k * phase) / k);
  }
}

void add_noise(std::vector<float>& sound, float level) {
  std::mt19937 random(1);
  for (float& sample : sound) sample += level * (static_cast<float>(random() % 2001) / 1000 - 1);
}

std::vector<int> pitches_of(const std::vector<corpora::Note>& notes) {
  std::vector<int> pitches(notes.size());
  std::ranges::transform(notes, pitches.begin(), &corpora::Note::pitch);
  return pitches;
}

corpora::PitchTrack tracked(std::span<const float> sound, std::size_t block = 4096) {
  PitchTracker tracker;
  for (std::size_t at = 0; at < sound.size(); at += block)
    tracker.push(sound.subspan(at, std::min(block, sound.size() - at)));
  return tracker.finish().track;
}

std::vector<corpora::Note> heard_together(std::span<const float> sound, int polyphony) {
  MultipitchEstimator estimator;
  estimator.push(sound);
  return roll_notes(estimator.finish(), polyphony);
}

TEST_CASE("the tracker follows low voices, whistles, vibrato and a missing fundamental through noise") {
  const auto [lowest, timbre] =
      GENERATE(table<int, Timbre>({{36, {}}, {57, {1, 6, 0.7}}, {48, {2, 7}}, {72, {}}, {93, {1, 1, 0.3}}}));
  std::vector<float> sound;
  std::vector<int> tune;
  for (const int step : {0, 4, 7, 7, 5, 0}) {
    add_tone(sound, 0.2 + 0.4 * static_cast<double>(tune.size()), 0.34, lowest + step + 0.2, timbre);
    tune.push_back(lowest + step);
  }
  add_noise(sound, 0.015F);
  const corpora::PitchTrack track = tracked(sound);
  const std::vector<corpora::Note> notes = sung_notes(track);
  REQUIRE(pitches_of(notes) == tune);
  CHECK(tuning_cents(notes) == Approx(20).margin(6));
  CHECK(notes[2].onset_s == Approx(1.0).margin(0.04));
  CHECK(tracked(sound, 333).pitch == track.pitch);
}

TEST_CASE("one long note is not taken for the room, and noise is no note and no tap") {
  std::vector<float> sound;
  add_tone(sound, 0, 3, 69, {1, 1});
  CHECK(pitches_of(sung_notes(tracked(sound))) == std::vector{69});
  sound.assign(3 * hearing_rate_hz, 0);
  add_noise(sound, 0.2F);
  CHECK(sung_notes(tracked(sound)).empty());
  TapDetector detector;
  detector.push(sound);
  CHECK(detector.onsets_s().empty());
}

TEST_CASE("notes are named in the singer's own tuning, and a scoop or an octave slip is no note") {
  corpora::PitchTrack track{.hop_s = GENERATE(0.01, 0.032, 0.045)};
  const auto glide = [&](double duration_s, float from, float to) {
    const auto frames = static_cast<int>(duration_s / track.hop_s);
    for (int i = 0; i < frames; ++i)
      track.pitch.push_back(std::lerp(from, to, static_cast<float>(i) / static_cast<float>(frames)));
  };
  glide(0.1, 57.5F, 60.4F), glide(0.4, 60.4F, 60.4F), glide(0.3, 62.55F, 62.55F);
  glide(0.09, 74.5F, 74.5F), glide(0.3, 62.55F, 62.55F), glide(0.4, 63.35F, 63.35F), glide(0.4, 65.4F, 65.4F);
  const std::vector<corpora::Note> notes = sung_notes(track);
  REQUIRE(pitches_of(notes) == std::vector{60, 62, 63, 65});
  CHECK(notes[0].onset_s == 0);
  CHECK(notes[1].cents == Approx(55).margin(1));
}

TEST_CASE("taps are found to a few milliseconds, without their bounces") {
  const std::vector onsets_s = {0.0, 0.5, 0.62, 1.0, 1.75, 2.0};
  std::vector<float> sound;
  for (const double onset_s : onsets_s) {
    add_tone(sound, onset_s, 0.02, 90, {1, 2});
    add_tone(sound, onset_s + 0.05, 0.006, 90, {1, 2});
  }
  add_noise(sound, 0.002F);
  TapDetector detector;
  detector.push(sound);
  const std::vector<double> found = detector.onsets_s();
  REQUIRE(found.size() == onsets_s.size());
  for (std::size_t i = 0; i < found.size(); ++i) CHECK(found[i] == Approx(onsets_s[i]).margin(0.01));
}

TEST_CASE("chords are heard away from concert pitch, within a stated polyphony") {
  const std::vector<std::vector<int>> chords = {{48, 64, 67, 74}, {53, 62, 69, 76}, {43, 59, 65, 72}};
  std::vector<float> sound;
  for (std::size_t i = 0; i < chords.size(); ++i) {
    for (const int pitch : chords[i]) add_tone(sound, 0.2 + 0.7 * static_cast<double>(i), 0.65, pitch - 0.4);
  }
  const auto sounding = [](std::vector<corpora::Note> notes, double time_s) {
    std::erase_if(notes, [&](const corpora::Note& note) { return note.onset_s > time_s || note.end_s() <= time_s; });
    std::ranges::sort(notes, {}, &corpora::Note::pitch);
    return pitches_of(notes);
  };
  const std::vector<corpora::Note> notes = heard_together(sound, 0);
  CHECK(notes.at(0).cents == Approx(-40).margin(5));
  for (std::size_t i = 0; i < chords.size(); ++i)
    CHECK(sounding(notes, 0.5 + 0.7 * static_cast<double>(i)) == chords[i]);
  const std::vector<corpora::Note> two = heard_together(sound, 2);
  for (int frame = 0; frame < 115; ++frame) CHECK(sounding(two, 0.01 + 0.02 * frame).size() <= 2);
  CHECK(heard_together({}, 0).empty());
}

TEST_CASE("a tune is voice 1 over a drone, and is tracked when it is alone") {
  const std::vector tune = {69, 71, 74, 76, 78, 76, 74, 71, 69, 64, 69, 71, 74, 73, 71, 69};
  std::vector<float> sound;
  for (std::size_t i = 0; i < tune.size(); ++i) add_tone(sound, 0.2 + 0.2 * static_cast<double>(i), 0.19, tune[i]);
  const SoundSource source = [&](const auto& take) { take(sound); };
  const Heard alone = hear(source);
  CHECK(alone.melodies.at(0).kind == HeardMelody::Kind::lone_instrument);
  CHECK(pitches_of(alone.notes) == tune);
  CHECK(share_in_tune(alone.notes) > 0.95);

  for (const int drone : {55, 60}) add_tone(sound, 0.2, 3.2, drone);
  Heard mix = hear(source);
  CHECK(mix.melodies.at(0).kind == HeardMelody::Kind::instrument_in_mix);
  CHECK(pitches_of(mix.melodies[0].notes) == tune);
  CHECK(std::erase_if(mix.notes, [](const corpora::Note& note) { return note.voice == 2; }) >= 2);
  CHECK(pitches_of(mix.notes) == tune);
}

TEST_CASE("a singer's path ignores a moment's rival, and is silent when the singer is") {
  PitchRoll roll;
  roll.voice.resize(100, {.silence = -0.05F});
  for (std::size_t t = 0; t < 100; ++t) {
    const bool sings = t >= 20 && t < 70;
    roll.voice[t].offer({60, sings ? -0.5F : -5, sings ? 0.7F : 0});
    roll.voice[t].offer({72, t == 40 ? -0.1F : -4, 0});
    if (sings) roll.voice[t].silence = -3;
  }
  std::vector<float> expected(100);
  std::fill(expected.begin() + 20, expected.begin() + 70, 60.0F);
  CHECK(sung_melody(roll).pitch == expected);
  CHECK(sung_share(roll) == Approx(0.5));
}

TEST_CASE("the singer's pitch and its partials are not also heard as backing") {
  const auto note = [](int pitch, std::uint16_t voice) {
    return corpora::Note{.duration_s = 1, .pitch = pitch, .voice = voice};
  };
  const std::vector<corpora::Note> notes =
      with_singer({note(48, 2), note(60, 2), note(64, 2), note(72, 2)}, std::vector{note(60, 1)});
  REQUIRE(pitches_of(notes) == std::vector{48, 60, 64});
  CHECK(notes[1].voice == 1);
}

TEST_CASE("syllables part repeated notes, and a vibrato does not") {
  std::vector<float> sound;
  for (const double onset_s : {0.3, 0.8, 1.3}) add_tone(sound, onset_s, 0.44, 57, {1, 12});
  add_tone(sound, 1.8, 1, 60, {1, 12, 0.5});
  add_noise(sound, 0.001F);
  BandLevels levels;
  levels.push(sound);
  const std::vector<corpora::Note> notes = syllable_notes(tracked(sound), levels);
  REQUIRE(pitches_of(notes) == std::vector{57, 57, 57, 60});
  CHECK(notes[1].onset_s == Approx(0.8).margin(0.05));
}

}  // namespace
}  // namespace musicblast::indexer
