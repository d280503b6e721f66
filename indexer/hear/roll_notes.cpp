#include "indexer/hear/roll_notes.hpp"

#include <algorithm>
#include <cmath>

#include "indexer/voices/texture.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;

// In nats; round values, set on the fitted part of MAPS. `place_bias` was set on Bach10's quartets.
constexpr float sounding_bias = 0;
constexpr float place_bias = 0.7F;  ///< further, for a pitch that fills one of a stated number of places
constexpr float start_cost = 3.0F;
constexpr float onset_weight = 1.5F;
constexpr float faintest_onset = -6;
constexpr float clearest_onset = 2;
constexpr float melody_bias = 0.25F;  ///< for a pitch on the leading melody's path
constexpr float restrike_odds = 0.4F;
constexpr std::size_t shortest_frames = 3;
constexpr float sure_odds = 2.0F;     ///< such a note may pass an estimated polyphony, or no thick chord would survive
constexpr double usual_share = 0.99;  ///< of the time, in which no more notes sound than the estimated polyphony
constexpr float sure_octave_odds = 0.9F;
constexpr float overtone_db = 6;
constexpr double noise_gap_db = 26.0;  ///< between the two clusters of levels, past which the lower is noise

struct RollNote {
  std::size_t column = 0;
  std::size_t begin = 0;
  std::size_t end = 0;
  float sureness = 0;  ///< mean log-odds
  float level_db = -127;
};

/// Favours the `polyphony` likeliest pitches of each frame, and holds the others against the last of those.
void fill_places(PitchRoll& roll, std::size_t polyphony) {
  for (PitchRoll::Frame& frame : roll.frames) {
    PitchRoll::Frame ranked = frame;
    std::ranges::partial_sort(ranked, ranked.begin() + static_cast<std::ptrdiff_t>(polyphony) + 1, std::greater(),
                              &PitchRoll::Cell::sounding);
    const int bar = std::max((ranked[polyphony - 1].sounding + ranked[polyphony].sounding) / 2,
                             static_cast<int>(-(sounding_bias + place_bias) * PitchRoll::steps_per_nat));
    const int shift = bar + static_cast<int>(sounding_bias * PitchRoll::steps_per_nat);
    for (PitchRoll::Cell& cell : frame)
      cell.sounding = static_cast<std::int8_t>(std::clamp(cell.sounding - shift, -127, 127));
  }
}

RollNote measured(const PitchRoll& roll, std::size_t column, std::size_t begin, std::size_t end) {
  constexpr std::size_t attack_frames = 10;
  RollNote note{column, begin, end};
  const std::size_t attack_end = std::min(end, begin + attack_frames);
  for (std::size_t t = begin; t < end; ++t) {
    const PitchRoll::Cell cell = roll.frames[t][column];
    note.sureness += nats(cell.sounding) / static_cast<float>(end - begin);
    if (t >= attack_end) continue;
    note.level_db = std::max<float>(note.level_db, cell.level_db);
  }
  return note;
}

/// The best path through silence and sound at one pitch. Starting is cheap where an onset is likely, and a clear onset
/// within a note strikes it again.
void decode_pitch(const PitchRoll& roll, std::size_t column, std::vector<RollNote>& notes) {
  const std::size_t frames = roll.frames.size();
  const auto onset = [&](std::size_t t) { return nats(roll.frames[t][column].onset); };
  std::vector<bool> started(frames), stopped(frames);
  float advantage = -1e6F;  // of sounding over silence
  for (std::size_t t = 0; t < frames; ++t) {
    const float start = onset_weight * std::clamp(onset(t), faintest_onset, clearest_onset) - start_cost;
    const float silence = std::max(0.0F, advantage);
    stopped[t] = advantage > 0;
    started[t] = start > advantage;
    advantage = std::max(advantage, start) + nats(roll.frames[t][column].sounding) + sounding_bias - silence;
  }
  const auto struck = [&](std::size_t t) {
    return onset(t) > restrike_odds && onset(t) > std::max(onset(t - 1), onset(t - 2)) &&
           onset(t) >= std::max(onset(t + 1), onset(t + 2));
  };
  bool sounding = advantage > 0;
  for (std::size_t t = frames, end = frames; t-- > 0;) {
    if (!sounding) {
      sounding = stopped[t];
      end = t;
    } else if (started[t] || t == 0) {
      if (end >= t + shortest_frames) notes.push_back(measured(roll, column, t, end));
      sounding = false;
    } else if (end >= t + shortest_frames && t >= shortest_frames && !started[t - 1] && !started[t - 2] &&
               !started[t - 3] && struck(t)) {
      notes.push_back(measured(roll, column, t, end));
      end = t;
    }
  }
}

/// A note that comes and goes with a surer and louder one, at one of its odd partials, is that partial. An octave
/// must be very unsure to go, as music has so many true ones.
void drop_overtones(std::vector<RollNote>& notes) {
  constexpr std::size_t slack_frames = 3;
  const std::vector<RollNote> all = notes;
  std::erase_if(notes, [&](const RollNote& note) {
    const auto first =
        std::ranges::lower_bound(all, note.begin - std::min(note.begin, slack_frames), {}, &RollNote::begin);
    const auto last = std::ranges::upper_bound(all, note.begin + slack_frames, {}, &RollNote::begin);
    const auto explains = [&](const RollNote& below) {
      if (note.end > below.end + slack_frames || below.sureness <= note.sureness) return false;
      if (note.column == below.column + 12) return note.sureness < sure_octave_odds && below.level_db > note.level_db;
      return (note.column == below.column + 19 || note.column == below.column + 28) &&
             below.level_db > note.level_db + overtone_db;
    };
    return note.sureness < sure_odds && std::any_of(first, last, explains);
  });
}

/// Matthaei's filter: two clusters of levels, each note's against the loudest near it.
void drop_quiet_notes(std::vector<RollNote>& notes) {
  constexpr std::size_t neighbours = 12;
  std::vector<double> levels(notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const std::span near(notes.data() + i - std::min(i, neighbours),
                         notes.data() + std::min(notes.size(), i + neighbours + 1));
    levels[i] = notes[i].level_db - std::ranges::max(near, {}, &RollNote::level_db).level_db;
  }
  double border = -noise_gap_db;
  for (int round = 0; round < 8; ++round) {
    std::array<double, 2> sums{}, counts{};
    for (const double level : levels) sums[level > border ? 1 : 0] += level, ++counts[level > border ? 1 : 0];
    if (counts[0] == 0 || sums[1] / counts[1] - sums[0] / counts[0] < noise_gap_db) return;
    border = (sums[0] / counts[0] + sums[1] / counts[1]) / 2;
  }
  std::erase_if(notes, [&, i = std::size_t{0}](const RollNote&) mutable { return levels[i++] < border; });
}

/// Where too many notes sound, the one that is least sure there ends, or waits if it has only just come.
void thin(std::vector<RollNote>& notes, const PitchRoll& roll, std::size_t polyphony, float spared_odds) {
  std::vector<RollNote*> sounding;
  auto next = notes.begin();
  for (std::size_t t = 0; t < roll.frames.size(); ++t) {
    for (; next != notes.end() && next->begin == t; ++next) sounding.push_back(&*next);
    std::erase_if(sounding, [&](const RollNote* note) { return note->end <= t; });
    if (sounding.size() <= polyphony) continue;
    std::ranges::stable_sort(sounding, std::greater(),
                             [&](const RollNote* note) { return roll.frames[t][note->column].sounding; });
    for (RollNote* note : std::span(sounding).subspan(polyphony)) {
      if (nats(roll.frames[t][note->column].sounding) > spared_odds || note->sureness > spared_odds) continue;
      if (t - note->begin < note->end - t) {
        note->begin = t + 1;
      } else {
        note->end = t;
      }
    }
  }
  std::erase_if(notes, [](const RollNote& note) { return note.end < note.begin + shortest_frames; });
}

void sort_by_onset(std::vector<RollNote>& notes) {
  std::ranges::sort(notes, {}, [](const RollNote& note) { return std::pair(note.begin, note.column); });
}

std::vector<Note> as_notes(std::span<const RollNote> heard, double tuning_cents) {
  constexpr float loudest_velocity = 115;
  constexpr float velocity_per_db = 2;
  const float loudest_db = std::ranges::max(heard, {}, &RollNote::level_db).level_db;
  std::vector<Note> notes;
  for (const RollNote& note : heard) {
    notes.push_back({.onset_s = PitchRoll::hop_s * static_cast<double>(note.begin),
                     .duration_s = PitchRoll::hop_s * static_cast<double>(note.end - note.begin),
                     .pitch = spectrogram::lowest_pitch + static_cast<int>(note.column),
                     .cents = static_cast<float>(tuning_cents),
                     .velocity = static_cast<std::uint8_t>(
                         std::max(1.0F, loudest_velocity + velocity_per_db * (note.level_db - loudest_db))),
                     .voice = 2});
  }
  return notes;
}

void favour_melody(PitchRoll& roll, std::span<const Note> melody) {
  const int steps = static_cast<int>(melody_bias * PitchRoll::steps_per_nat);
  for (const Note& note : melody) {
    for (auto t = std::lround(note.onset_s / PitchRoll::hop_s); t < std::lround(note.end_s() / PitchRoll::hop_s); ++t) {
      std::int8_t& sounding = roll.frames[t][note.pitch - spectrogram::lowest_pitch].sounding;
      sounding = static_cast<std::int8_t>(std::min(sounding + steps, 127));
    }
  }
}

/// The share of `note` during which a note of `line` sounds that `fits`. The line's notes do not overlap.
double share_beside(const Note& note, std::span<const Note> line, const auto& fits) {
  double shared_s = 0;
  for (auto other = std::ranges::upper_bound(line, note.onset_s, {}, &Note::end_s);
       other != line.end() && other->onset_s < note.end_s(); ++other) {
    if (fits(*other)) shared_s += std::min(note.end_s(), other->end_s()) - std::max(note.onset_s, other->onset_s);
  }
  return shared_s / note.duration_s;
}

/// A note counts from its start, since a piano's notes ring on under the next ones.
void mark_melody(std::vector<Note>& notes, std::span<const Note> melody) {
  constexpr double start_s = 0.16;
  constexpr double least_share = 0.4;
  for (Note& note : notes) {
    const Note start{.onset_s = note.onset_s, .duration_s = std::min(note.duration_s, start_s)};
    if (share_beside(start, melody, [&](const Note& other) { return other.pitch == note.pitch; }) > least_share)
      note.voice = 1;
  }
}

}  // namespace

std::vector<Note> with_singer(std::vector<Note> all, std::span<const Note> sung) {
  constexpr double least_share = 0.6;
  std::erase_if(all, [&](const Note& note) {
    return share_beside(note, sung, [&](const Note& voice) {
             const int above = note.pitch - voice.pitch;
             return std::abs(above) <= 1 || above == 12 || above == 19;
           }) > least_share;
  });
  for (Note& note : all) note.voice = 2;
  all.insert(all.end(), sung.begin(), sung.end());
  std::ranges::stable_sort(all, {}, [](const Note& note) { return std::pair(note.onset_s, note.pitch); });
  return all;
}

std::vector<Note> roll_notes(PitchRoll roll, int polyphony, std::span<const Note> melody) {
  favour_melody(roll, melody);
  if (polyphony > 0) fill_places(roll, std::min(static_cast<std::size_t>(polyphony), PitchRoll::pitches - 1));
  std::vector<RollNote> heard;
  for (std::size_t column = 0; column < PitchRoll::pitches; ++column) decode_pitch(roll, column, heard);
  sort_by_onset(heard);
  drop_overtones(heard);
  drop_quiet_notes(heard);
  if (heard.empty()) return {};
  const int most = polyphony > 0 ? polyphony : polyphony_of(as_notes(heard, 0), usual_share);
  thin(heard, roll, static_cast<std::size_t>(most), polyphony > 0 ? HUGE_VALF : sure_odds);
  if (heard.empty()) return {};
  sort_by_onset(heard);

  std::vector<Note> notes = as_notes(heard, roll.tuning_cents);
  mark_melody(notes, melody);
  return notes;
}

}  // namespace musicblast::indexer
