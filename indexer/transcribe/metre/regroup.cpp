#include "indexer/transcribe/metre/regroup.hpp"

#include <algorithm>
#include <cmath>

#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

constexpr double longest_pulse_s = 0.42;
constexpr double shortest_pulse_s = 0.105;
constexpr float place_bonus = 2.0F;  // nats for each chord
constexpr float ioi_bonus = 0.7F;
constexpr double sure_of_bar_lines = 1.2;  // of 2; set so that most wrong readings of piano/train are flagged

/// A half or a third of the beat, whichever the notes use, or a half of that where it is slow.
int pulses_to_a_beat(std::span<const Placed> placed, BarShape shape, double beat_s) {
  const auto count = [&](const auto& on) {
    return std::ranges::count_if(placed, [&](const Placed& chord) { return on(division_at(chord.tick)); });
  };
  const bool thirds = shape.compound || count([](int division) { return division == 3; }) >
                                            count([](int division) { return division == 2 || division == 4; });
  int pulses = thirds ? 3 : 2;
  while (beat_s / pulses > longest_pulse_s && 2 * pulses <= beat_pulses.back()) pulses *= 2;
  return beat_s / pulses < shortest_pulse_s ? 1 : pulses;
}

std::string_view relation_of(const MetreChoice& choice, const MetreChoice& first) {
  if (&choice == &first) return "first";
  if (2 * choice.beat_pulses == first.beat_pulses) return "doubled";
  if (choice.beat_pulses == 2 * first.beat_pulses) return "halved";
  if (choice.bar_pulses == first.bar_pulses && choice.beat_pulses == first.beat_pulses)
    return choice.phases == first.phases ? "renotated" : "shifted";
  return choice.bar_pulses == 3 * choice.beat_pulses ? "in three" : "regrouped";
}

}  // namespace

Regrouping::Regrouping(const corpora::Piece& piece, std::span<const Chord> chords, std::span<const Placed> placed,
                       BarShape shape)
    : chords_(chords), grid_{piece.notes, {}, piece.pedals} {
  std::vector<float> beats_s(placed.size());
  std::ranges::transform(placed, beats_s.begin(), &Placed::beat_s);
  const double beat_s = blast::median(beats_s);
  const int pulses = pulses_to_a_beat(placed, shape, beat_s);
  const Ticks pulse = beat_ticks / pulses;
  const auto first_beat = static_cast<std::size_t>((pulses - placed[0].tick / pulse % pulses) % pulses);
  first_ = {pulses, first_beat, beat_s / pulses, !shape.compound && pulses % 3 == 0, placed[0].tick % pulse == 0};
  std::int64_t tick = placed[0].tick % pulse;
  for (std::size_t i = 0; i < chords.size(); ++i) {
    tick += placed[i].ioi;
    if (placed[i].tick == 0 && (i == 0 || placed[i].ioi > 0)) first_.downbeats.push_back(tick / pulse);
    grid_.places.resize(chords[i].end, places_.emplace_back(static_cast<double>(tick) / pulse));
  }
}

std::vector<Guide> Regrouping::guides(const MetreChoice& choice) const {
  const double pulse_ticks = static_cast<double>(beat_ticks) / choice.beat_pulses;
  std::vector<Guide> all;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const double pulse = std::floor(places_[i]);
    const double in_bar = choice.phases[static_cast<std::size_t>(pulse)] + places_[i] - pulse;
    all.push_back({i == 0 ? -1 : static_cast<Ticks>(std::lround((places_[i] - places_[i - 1]) * pulse_ticks)),
                   static_cast<Ticks>(std::lround(in_bar * pulse_ticks)), ioi_bonus, place_bonus});
  }
  return all;
}

double Regrouping::seconds_at(double place) const {
  const std::size_t next = std::min(count_below(places_, place), places_.size() - 1);
  const double span = next == 0 ? 0 : places_[next] - places_[next - 1];
  const double pace_s = span > 0 ? (chords_[next].time_s - chords_[next - 1].time_s) / span : first_.pulse_s;
  return chords_[next].time_s - (places_[next] - place) * pace_s;
}

std::vector<MetreReading> Regrouping::readings(std::span<const MetreChoice> choices) const {
  std::vector<MetreReading> all;
  for (const MetreChoice& choice : choices) {
    MetreReading& reading = all.emplace_back(MetreReading{choice.metre, 60 / (first_.pulse_s * choice.beat_pulses),
                                                          choice.probability, relation_of(choice, choices[0])});
    reading.terms = choice.terms;
    for (std::size_t k = 0; k < choice.phases.size(); ++k) {
      if (choice.phases[k] % choice.beat_pulses == 0) reading.beats_s.push_back(seconds_at(static_cast<double>(k)));
      if (choice.phases[k] == 0) reading.downbeats_s.push_back(reading.beats_s.back());
    }
  }
  return all;
}

bool is_close(std::span<const MetreReading> readings) {
  if (readings.empty()) return false;
  double support = readings[0].terms[static_cast<std::size_t>(MetreTerm::same_bars)];
  for (const MetreReading& reading : readings)
    support += reading.downbeats_s == readings[0].downbeats_s ? reading.probability : 0;
  return support < sure_of_bar_lines;
}

}  // namespace musicblast::indexer
