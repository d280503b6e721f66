#include "indexer/hear/hear.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "indexer/hear/leading_melody.hpp"
#include "indexer/hear/pitch_tracker.hpp"
#include "indexer/hear/roll_notes.hpp"
#include "indexer/hear/sung_notes.hpp"
#include "indexer/hear/syllables.hpp"
#include "indexer/hear/tap_detector.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using Kind = HeardMelody::Kind;

// Round values that part the real recordings of docs/recordings.md.
constexpr double surely_lone_clarity = 0.93;
constexpr double noise_clarity = 0.05;      ///< the network imagines pitches in loud hiss, but the tracker does not
constexpr double least_lone_clarity = 0.5;  ///< below it the tracker has lost the tune, even that of one instrument
constexpr double lone_instrument_clarity = 0.8;  ///< below it strings ring on, or a drone sounds along
constexpr double perhaps_lone_clarity = 0.6;     ///< above it a mix is also read as one line
constexpr double least_syllable_share = 0.5;     ///< of the notes that the pitch shows
constexpr double same_cut_share = 0.2;
constexpr double least_pitched_share = 0.15;  ///< of the frames, below which a sound is noise or taps
constexpr double mix_chord_share = 0.25;
constexpr double song_chord_share = 0.5;  ///< higher, since a voice's slides and echoes look like chords
// Shares of the frames in which a voice is surely heard. Between the last two, a mix is read both ways.
constexpr double lone_voice_share = 0.45;  ///< a breathy flute comes near this
constexpr double song_share = 0.2;
constexpr double perhaps_song_share = 0.1;
constexpr double surely_song_share = 0.4;

/// Keeps a few short stretches of a sound of any length, evenly spread.
class Probes {
 public:
  void push(std::span<const float> samples) {
    for (const float sample : samples) {
      if (seen_ % (spacing_ * probe_samples) == 0) start_stretch();
      if (seen_++ % (spacing_ * probe_samples) < probe_samples) stretches_.back().push_back(sample);
    }
  }

  [[nodiscard]] double duration_s() const { return static_cast<double>(seen_) / hearing_rate_hz; }

  /// The loudest stretch of each part of the sound, one after another. A longer sound has more parts.
  [[nodiscard]] std::vector<float> joined() const {
    constexpr std::size_t stretches_per_part = 4;
    const auto power = [](const std::vector<float>& stretch) {
      return std::inner_product(stretch.begin(), stretch.end(), stretch.begin(), 0.0);
    };
    const std::size_t parts = std::max<std::size_t>(stretches_.size() / stretches_per_part, stretches_.empty() ? 0 : 1);
    std::vector<float> sound;
    for (std::size_t part = 0; part < parts; ++part) {
      const std::span some(stretches_.data() + part * stretches_.size() / parts,
                           stretches_.data() + (part + 1) * stretches_.size() / parts);
      const std::vector<float>& loudest = *std::ranges::max_element(some, {}, power);
      sound.insert(sound.end(), loudest.begin(), loudest.end());
    }
    return sound;
  }

 private:
  static constexpr std::size_t probe_samples = 3 * hearing_rate_hz / 2;
  static constexpr std::size_t most_stretches = 24;

  void start_stretch() {
    if (stretches_.size() == most_stretches) {
      std::erase_if(stretches_, [odd = true](const auto&) mutable { return odd = !odd; });
      spacing_ *= 2;
    }
    stretches_.emplace_back();
  }

  std::vector<std::vector<float>> stretches_;
  std::size_t spacing_ = 1;
  std::size_t seen_ = 0;
};

/// A sound, heard as if one person made it.
struct FirstPass {
  TrackedVoice voice;
  std::vector<Note> notes;
  std::vector<double> taps_s;
  BandLevels levels;
  Probes probes;
};

FirstPass first_pass(const SoundSource& sound) {
  FirstPass pass;
  PitchTracker tracker;
  TapDetector detector;
  sound([&](std::span<const float> samples) {
    tracker.push(samples);
    detector.push(samples);
    pass.levels.push(samples);
    pass.probes.push(samples);
  });
  pass.voice = tracker.finish();
  pass.notes = sung_notes(pass.voice.track);
  pass.taps_s = detector.onsets_s();
  return pass;
}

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

/// Struck notes swell at once and fade slowly, so their changes of level are skewed. Those of bows and breath are not.
bool is_sustained(std::span<const float> energy_db) {
  constexpr std::size_t step_frames = 4;
  constexpr double struck_skewness = 1.3;
  double squares = 0;
  double cubes = 0;
  for (std::size_t t = step_frames; t < energy_db.size(); ++t) {
    const double change = energy_db[t] - energy_db[t - step_frames];
    squares += change * change;
    cubes += change * change * change;
  }
  return cubes * std::sqrt(energy_db.size()) < struck_skewness * std::pow(squares, 1.5);
}

/// Taps may ring at a pitch, but not for long and not at several; and who taps may hum along, but softly.
bool is_tapping(const corpora::PitchTrack& track, std::span<const corpora::Note> notes, std::size_t taps) {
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
  return !tune && taps >= fewest_taps;
}

/// Whether what seemed to be taps is short notes of many pitches. Taps that ring in a noisy room can pass for chords,
/// but give far fewer notes than there are taps.
bool is_staccato(std::span<const Note> notes, std::size_t taps) {
  constexpr std::size_t fewest_pitches = 5;
  std::set<int> pitches;
  for (const Note& note : notes) pitches.insert(note.pitch);
  return pitches.size() >= fewest_pitches && 4 * notes.size() >= 3 * taps;
}

double pitched_share(const PitchRoll& roll) {
  const auto pitched = std::ranges::count_if(roll.frames, [](const PitchRoll::Frame& frame) {
    return std::ranges::max(frame, {}, &PitchRoll::Cell::sounding).sounding > 0;
  });
  return static_cast<double>(pitched) / static_cast<double>(std::max<std::size_t>(roll.frames.size(), 1));
}

/// The share of the sounding frames that hold a pitch which is neither the lowest one's neighbour nor its partial.
double chord_share(const PitchRoll& roll) {
  static const std::set<std::size_t> same_tone = {0, 1, 12, 19, 24, 28};
  double sounding = 0;
  double chords = 0;
  for (const PitchRoll::Frame& frame : roll.frames) {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < frame.size(); ++column) {
      if (frame[column].sounding > 0) columns.push_back(column);
    }
    const auto is_another_tone = [&](std::size_t column) { return !same_tone.contains(column - columns[0]); };
    sounding += columns.empty() ? 0 : 1;
    chords += std::ranges::any_of(columns, is_another_tone) ? 1 : 0;
  }
  return sounding > 0 ? chords / sounding : 0;
}

/// Whether the probes hold more than the tracker can follow. What seemed to be taps may be short notes.
bool is_mix(const PitchRoll& probes, double clarity, bool tapped) {
  const double pitched = pitched_share(probes);
  const double sung = sung_share(probes);
  if (pitched < least_pitched_share || (!tapped && clarity < noise_clarity)) return false;
  if (tapped || (pitched > 0.5 && sung < perhaps_song_share && clarity < lone_instrument_clarity)) return true;
  return chord_share(probes) > (sung > lone_voice_share ? song_chord_share : mix_chord_share);
}

/// A voice is cut at its syllables, unless they explain too few of the notes that its pitch shows. Humming has few
/// syllables, so a search does better with the cut by pitch, and takes the other as well only where the two differ.
Heard hear_line(FirstPass& pass, bool sung) {
  const Kind kind = sung ? Kind::lone_voice : Kind::lone_instrument;
  Heard heard{.notes = pass.notes, .melodies = {{kind, std::move(pass.notes), std::move(pass.voice.track)}}};
  if (!sung) return heard;
  std::vector<Note> syllables = syllable_notes(heard.melodies[0].track, pass.levels);
  const double share =
      static_cast<double>(syllables.size()) / static_cast<double>(std::max<std::size_t>(heard.notes.size(), 1));
  if (share < least_syllable_share) return heard;
  if (std::abs(share - 1) > same_cut_share) heard.melodies.push_back({kind, syllables, heard.melodies[0].track});
  heard.notes = std::move(syllables);
  return heard;
}

/// All notes, and the readings of their melody.
Heard hear_mix(const SoundSource& sound, double duration_s, int polyphony) {
  MultipitchEstimator estimator({}, duration_s);
  sound([&](std::span<const float> samples) { estimator.push(samples); });
  PitchRoll roll = estimator.finish();
  const double sung = sung_share(roll);
  const bool song = sung > song_share;
  Heard heard;
  if (sung > perhaps_song_share) {
    corpora::PitchTrack track = sung_melody(roll);
    heard.melodies.push_back({Kind::voice_in_mix, sung_notes(track), std::move(track)});
  }
  if (sung < surely_song_share) {
    heard.melodies.insert(song ? heard.melodies.end() : heard.melodies.begin(),
                          {Kind::instrument_in_mix, played_melody(roll)});
  }
  const std::vector<Note>& melody = heard.melodies[0].notes;
  heard.notes = song ? with_singer(roll_notes(std::move(roll), polyphony), melody)
                     : roll_notes(std::move(roll), polyphony, melody);
  return heard;
}

}  // namespace

Heard hear(const SoundSource& sound, int polyphony) {
  FirstPass pass = first_pass(sound);
  const double clarity = pass.voice.clarity;
  bool tapped = polyphony == 0 && is_tapping(pass.voice.track, pass.notes, pass.taps_s.size());
  const bool in_doubt = polyphony == 0 && clarity < surely_lone_clarity;
  const bool unclear = in_doubt && !tapped && clarity > noise_clarity && clarity < least_lone_clarity;
  const PitchRoll probes =
      polyphony > 1 || unclear ? PitchRoll() : roll_of(pass.probes.joined(), {.pitches = in_doubt});
  const bool sung = sung_share(probes) > lone_voice_share;
  const bool mix = polyphony > 1 || unclear || is_mix(probes, clarity, tapped);

  Heard heard;
  if (mix) {
    heard = hear_mix(sound, pass.probes.duration_s(), polyphony);
    heard.sustained = !heard.melodies[0].sung() && is_sustained(pass.voice.track.energy);
    tapped = tapped && !is_staccato(heard.notes, pass.taps_s.size());
    if (polyphony == 0 && clarity > perhaps_lone_clarity)
      heard.melodies.push_back(hear_line(pass, heard.melodies[0].sung()).melodies[0]);
  } else {
    heard = hear_line(pass, sung);
  }
  heard.tapped = tapped;
  heard.taps_s = std::move(pass.taps_s);
  return heard;
}

}  // namespace musicblast::indexer
