#include "indexer/transcribe/rhythm/chords.hpp"

#include <algorithm>
#include <cmath>

#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

// Tighter than blast::together_s: the decoder can still join two chords, but cannot part one.
constexpr double chord_gap_s = 0.035;
constexpr double chord_span_s = 0.1;

}  // namespace

std::vector<Chord> chords_of(std::span<const corpora::Note> notes) {
  std::vector<Chord> chords;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const double onset_s = notes[i].onset_s;
    if (i == 0 || onset_s - notes[i - 1].onset_s > chord_gap_s ||
        onset_s - notes[chords.back().first].onset_s > chord_span_s) {
      chords.push_back({i, i, i, i});
    }
    Chord& chord = chords.back();
    ++chord.end;
    chord.time_s += (onset_s - chord.time_s) / static_cast<double>(chord.size());
    if (notes[i].pitch < notes[chord.lowest].pitch) chord.lowest = i;
    if (notes[i].pitch >= notes[chord.highest].pitch) chord.highest = i;
    chord.bass_pitch = notes[chord.lowest].pitch;
    chord.top_pitch = notes[chord.highest].pitch;
  }
  return chords;
}

std::vector<blast::Word> top_line_words(std::span<const Chord> chords, std::size_t intervals) {
  std::vector<blast::Slice> line(chords.size());
  std::ranges::transform(chords, line.begin(), [](const Chord& chord) { return blast::Slice{chord.top_pitch}; });
  return blast::words_of(line, blast::Alphabet::intervals, intervals);
}

double Series::shifted(std::size_t index, int by) const {
  return values_[std::clamp<std::ptrdiff_t>(static_cast<std::ptrdiff_t>(index) + by, 0, std::ssize(values_) - 1)];
}

double Series::mean(std::size_t index, int before, int after) const {
  const std::size_t low = index - std::min<std::size_t>(index, before);
  const std::size_t high = std::min(index + (after + 1), values_.size());
  return (sums_[high] - sums_[low]) / static_cast<double>(std::max<std::size_t>(high - low, 1));
}

double Series::median() const { return blast::quantile(values_); }

double log_s(double seconds) { return std::log(std::clamp(seconds, 0.02, 8.0) / 0.2); }

Series gaps_of(std::span<const Chord> chords, int by) {
  return {chords.size(), [&](std::size_t i) {
            const std::size_t other = i + by;
            return log_s(other < chords.size() ? std::abs(chords[other].time_s - chords[i].time_s) : 2);
          }};
}

std::size_t count_below(std::span<const double> values, double limit) {
  return std::ranges::lower_bound(values, limit) - values.begin();
}

PedalEdges::PedalEdges(std::span<const corpora::Pedal> pedals) {
  for (const corpora::Pedal& pedal : pedals) {
    downs_s_.push_back(pedal.down_s);
    ups_s_.push_back(pedal.up_s);
  }
  std::ranges::sort(downs_s_);
  std::ranges::sort(ups_s_);
}

bool PedalEdges::held(double time_s) const { return count_below(downs_s_, time_s) > count_below(ups_s_, time_s); }

bool PedalEdges::lifted_near(double time_s) const {
  return count_below(ups_s_, time_s + 0.12) > count_below(ups_s_, time_s - 0.05);
}

bool PedalEdges::pressed_after(double time_s) const {
  return count_below(downs_s_, time_s + 0.3) > count_below(downs_s_, time_s);
}

void InputRow::add_bumps(double value, double low, double high, int count) {
  const double place = (std::clamp(value, low, high) - low) / (high - low) * (count - 1);
  for (int i = 0; i < count; ++i) add(std::max(0.0, 1 - std::abs(place - i)));
}

}  // namespace musicblast::indexer
