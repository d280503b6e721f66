#include "indexer/transcribe/metre/metre_choice.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace musicblast::indexer {
namespace {

constexpr float slip_cost = 9;                 // nats, for a bar with more or fewer pulses than it should have
constexpr double slowest_tapped_beat_s = 1.5;  // the first reading's beat is not slowed past this
constexpr float first_beat_bonus = 1.5F;       // nats, for a beat where the first reading has one
constexpr std::size_t ranked_choices = 24;

float& term(MetreChoice& choice, MetreTerm which) { return choice.terms[static_cast<std::size_t>(which)]; }

float merit(const MetreChoice& choice) {
  return std::inner_product(choice.terms.begin(), choice.terms.end(), metre_weights.begin(), 0.0F);
}

/// For each place in a bar, its index into PulseEvidence::strength.
std::vector<std::size_t> strengths_of(int beats, int pulses) {
  const int part = std::max(pulses / (pulses % 3 == 0 ? 3 : 2), 1);
  std::vector<std::size_t> strengths;
  for (int phase = 0; phase < beats * pulses; ++phase) {
    const Strength strength = phase == 0                          ? Strength::bar
                              : beats == 4 && phase == 2 * pulses ? Strength::half_bar
                              : phase % pulses == 0               ? Strength::beat
                              : phase % part == 0                 ? Strength::part_of_beat
                                                                  : Strength::weaker;
    strengths.push_back(static_cast<std::size_t>(strength));
  }
  return strengths;
}

/// By Viterbi's algorithm. A path moves on by one place a pulse, or slips to any other.
std::vector<std::uint8_t> best_phases(std::span<const PulseEvidence> evidence, std::span<const std::size_t> strengths) {
  const std::size_t bar = strengths.size();
  std::vector<float> scores(bar);
  std::vector<std::uint8_t> before(evidence.size() * bar);
  for (std::size_t k = 0; k < evidence.size(); ++k) {
    const std::vector<float> last = scores;
    const auto best = std::ranges::max_element(last);
    for (std::size_t phase = 0; phase < bar; ++phase) {
      const std::size_t previous = (phase + bar - 1) % bar;
      const bool slips = last[previous] < *best - slip_cost;
      before[k * bar + phase] = static_cast<std::uint8_t>(slips ? best - last.begin() : previous);
      scores[phase] = (slips ? -slip_cost : last[previous] - *best) + evidence[k].strength[strengths[phase]];
    }
  }
  std::vector<std::uint8_t> phases(evidence.size());
  auto phase = static_cast<std::uint8_t>(std::ranges::max_element(scores) - scores.begin());
  for (std::size_t k = evidence.size(); k-- > 0; phase = before[k * bar + phase]) phases[k] = phase;
  return phases;
}

float path_score(std::span<const PulseEvidence> evidence, std::span<const std::size_t> strengths,
                 std::span<const std::uint8_t> phases) {
  double sum = 0;
  for (std::size_t k = 0; k < phases.size(); ++k) {
    const bool slipped = k > 0 && phases[k] != (phases[k - 1] + 1U) % strengths.size();
    sum += evidence[k].strength[strengths[phases[k]]] - (slipped ? slip_cost : 0);
  }
  return static_cast<float>(sum / static_cast<double>(phases.size()));
}

float mean_of(std::span<const PulseEvidence> evidence, const auto& value) {
  double sum = 0;
  for (const PulseEvidence& pulse : evidence) sum += value(pulse);
  return static_cast<float>(sum / static_cast<double>(evidence.size()));
}

/// Adds a choice for each metre with so many beats, and for each shift of its bar lines by half beats.
void add_choices(std::span<const PulseEvidence> evidence, int beats, std::size_t level, const MetreFilter& allows,
                 std::vector<MetreChoice>& choices) {
  const int pulses = beat_pulses[level];
  const std::vector<std::size_t> strengths = strengths_of(beats, pulses);
  const std::vector<std::uint8_t> phases = best_phases(evidence, strengths);
  MetreChoice choice{.beat_pulses = pulses, .bar_pulses = beats * pulses, .phases = phases};
  term(choice, MetreTerm::four_beats) = beats == 4 ? 1 : 0;
  term(choice, MetreTerm::beat) = mean_of(evidence, [&](const PulseEvidence& pulse) { return pulse.beat[level]; });
  for (int shift = 0; shift < choice.bar_pulses; shift += pulses % 2 == 0 ? pulses / 2 : pulses) {
    std::ranges::transform(phases, choice.phases.begin(),
                           [&](int phase) { return (phase + shift) % choice.bar_pulses; });
    term(choice, MetreTerm::strength) = path_score(evidence, strengths, choice.phases);
    for (std::size_t k = 0; k < usual_metres.size(); ++k) {
      choice.metre = usual_metres[k];
      const bool divisible = !choice.metre.compound() || pulses == 1 || pulses % 3 == 0;
      if (BarShape::of(choice.metre).beats != beats || !divisible || !allows(choice.metre, pulses)) continue;
      term(choice, MetreTerm::signature) =
          mean_of(evidence, [&](const PulseEvidence& pulse) { return pulse.metre[k]; });
      choices.push_back(choice);
    }
  }
}

float bar_line_agreement(const MetreChoice& choice, std::span<const std::size_t> downbeats) {
  const auto shared = std::ranges::count_if(downbeats, [&](std::size_t k) { return choice.phases.at(k) == 0; });
  const auto both = std::ranges::count(choice.phases, 0) + std::ssize(downbeats);
  return 2 * static_cast<float>(shared) / static_cast<float>(both + 1);
}

void keep_likeliest(std::vector<MetreChoice>& choices) {
  std::ranges::stable_sort(choices, std::greater(), merit);
  choices.resize(std::min(choices.size(), ranked_choices));
}

}  // namespace

bool MetreChoice::slips_often() const {
  constexpr std::size_t bars_each_slip = 12;
  std::size_t slips = 0;
  for (std::size_t k = 1; k < phases.size(); ++k) slips += phases[k] != (phases[k - 1] + 1) % bar_pulses ? 1 : 0;
  return slips * bars_each_slip * bar_pulses > phases.size();
}

std::vector<MetreChoice> choose_metre(std::vector<PulseEvidence> evidence, const FirstReading& first,
                                      const MetreFilter& allows) {
  for (std::size_t k = first.first_beat; k < evidence.size(); k += first.beat_pulses) {
    for (const Strength level : {Strength::bar, Strength::half_bar, Strength::beat})
      evidence[k].strength[static_cast<std::size_t>(level)] += first_beat_bonus;
  }
  std::vector<MetreChoice> choices;
  for (std::size_t level = 0; level < beat_pulses.size(); ++level) {
    if (beat_pulses[level] > first.beat_pulses && beat_pulses[level] * first.pulse_s > slowest_tapped_beat_s) break;
    for (const int beats : {2, 3, 4}) add_choices(evidence, beats, level, allows, choices);
    for (MetreChoice& choice : choices) {
      term(choice, MetreTerm::same_beat) = choice.beat_pulses == first.beat_pulses ? 1 : 0;
      term(choice, MetreTerm::same_triplets) =
          first.triplets == (!choice.metre.compound() && choice.beat_pulses % 3 == 0) ? 1 : 0;
      term(choice, MetreTerm::same_bars) = bar_line_agreement(choice, first.downbeats);
      term(choice, MetreTerm::opening) = choice.phases.front() == 0 && first.opens_on_pulse ? 1 : 0;
      term(choice, MetreTerm::ending) = choice.phases.back() == 0 ? 1 : 0;
    }
    keep_likeliest(choices);
  }
  double total = 0;
  for (MetreChoice& choice : choices) total += choice.probability = std::exp(merit(choice) - merit(choices[0]));
  for (MetreChoice& choice : choices) choice.probability /= total;
  return choices;
}

}  // namespace musicblast::indexer
