#include "indexer/transcribe/rhythm/grouping.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace musicblast::indexer {
namespace {

constexpr std::size_t fewest_beats = 48;
// A logistic regression, by scripts/fit/fit_grouping.cpp.
constexpr double pairs_weight = -56;
constexpr double threes_weight = -11;
constexpr double bias = -0.96;

struct BeatContent {
  double notes = 0;
  double notes_on_beat = 0;
  double lowest = 90;
  double highest = 50;
  double longest_on_beat = 0;
  double loudest_on_beat = 40;
  double same_harmony = 0;  ///< as the beat before
  double log_length = 0;
  std::array<double, 12> chroma{};
};

std::vector<BeatContent> beat_contents(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                       std::span<const Placed> reading) {
  std::vector<BeatContent> beats;
  std::vector<double> starts_s;
  std::int64_t tick = reading[0].tick % beat_ticks;
  for (std::size_t i = 0; i < chords.size(); ++i) {
    tick += reading[i].ioi;
    while (std::ssize(beats) * beat_ticks <= tick) {
      const double before = static_cast<double>(tick - std::ssize(beats) * beat_ticks);
      const double pace_s =
          i == 0 ? reading[0].beat_s / beat_ticks : (chords[i].time_s - chords[i - 1].time_s) / reading[i].ioi;
      starts_s.push_back(chords[i].time_s - before * pace_s);
      beats.emplace_back();
    }
    BeatContent& beat = beats.back();
    for (const corpora::Note& note : notes.subspan(chords[i].first, chords[i].size())) {
      ++beat.notes;
      beat.lowest = std::min<double>(beat.lowest, note.pitch);
      beat.highest = std::max<double>(beat.highest, note.pitch);
      beat.chroma[note.pitch % 12] += std::sqrt(std::clamp(note.duration_s, 0.05, 2.0));
      if (tick % beat_ticks != 0) continue;
      ++beat.notes_on_beat;
      beat.longest_on_beat = std::max(beat.longest_on_beat, std::log1p(note.duration_s / reading[i].beat_s));
      beat.loudest_on_beat = std::max<double>(beat.loudest_on_beat, note.velocity);
    }
  }
  const auto product = [&](std::size_t a, std::size_t b) {
    return std::inner_product(beats[a].chroma.begin(), beats[a].chroma.end(), beats[b].chroma.begin(), 0.0);
  };
  for (std::size_t k = 1; k < beats.size(); ++k) {
    beats[k].same_harmony = product(k - 1, k) / (std::sqrt(product(k - 1, k - 1) * product(k, k)) + 1e-6);
    beats[k].log_length = beats[k - 1].log_length = std::log(std::max(starts_s[k] - starts_s[k - 1], 0.05));
  }
  for (BeatContent& beat : beats) {
    beat.notes = std::log1p(beat.notes);
    beat.notes_on_beat = std::log1p(beat.notes_on_beat);
  }
  return beats;
}

/// Less its local mean, without outliers, and with a variance of 1.
std::vector<double> standardised(const Series& series, std::size_t size) {
  std::vector<double> values(size);
  for (std::size_t k = 0; k < size; ++k) values[k] = series.above_mean(k, 6);
  for (const double reach : {2.0, HUGE_VAL}) {
    const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    const double deviation = std::sqrt(squares / static_cast<double>(size)) + 1e-6;
    for (double& value : values) value = std::clamp(value / deviation, -reach, reach);
  }
  return values;
}

/// How far the autocorrelation at `lags` stands above that at their neighbours.
double contrast(const std::vector<double>& values, std::initializer_list<int> lags) {
  const auto at = [&](int lag) {
    return std::inner_product(values.begin() + lag, values.end(), values.begin(), 0.0) /
           static_cast<double>(std::ssize(values) - lag);
  };
  double sum = 0;
  for (const int lag : lags) sum += at(lag) - (at(lag - 1) + at(lag + 1)) / 2;
  return sum / static_cast<double>(lags.size());
}

}  // namespace

std::optional<BeatGrouping> beat_grouping(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                                          std::span<const Placed> reading) {
  const std::vector<BeatContent> beats = beat_contents(notes, chords, reading);
  if (beats.size() < fewest_beats) return std::nullopt;
  constexpr std::array features = {&BeatContent::notes,           &BeatContent::notes_on_beat,
                                   &BeatContent::lowest,          &BeatContent::highest,
                                   &BeatContent::longest_on_beat, &BeatContent::loudest_on_beat,
                                   &BeatContent::same_harmony,    &BeatContent::log_length};
  BeatGrouping grouping;
  for (const auto feature : features) {
    const std::vector<double> values =
        standardised({beats.size(), [&](std::size_t k) { return beats[k].*feature; }}, beats.size());
    grouping.pairs += contrast(values, {2, 4, 8}) / features.size();
    grouping.threes += contrast(values, {3, 6, 9, 12}) / features.size();
  }
  return grouping;
}

double odds_of_threes(std::span<const corpora::Note> notes, std::span<const Chord> chords,
                      std::span<const Placed> reading) {
  const std::optional<BeatGrouping> grouping = beat_grouping(notes, chords, reading);
  return grouping ? bias + pairs_weight * grouping->pairs + threes_weight * grouping->threes : -HUGE_VAL;
}

}  // namespace musicblast::indexer
