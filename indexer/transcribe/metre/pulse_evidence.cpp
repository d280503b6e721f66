#include "indexer/transcribe/metre/pulse_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <tuple>

#include "indexer/network/network.hpp"
#include "indexer/transcribe/rhythm/chords.hpp"
#include "resources/metre_0_net.hpp"
#include "resources/metre_1_net.hpp"
#include "resources/metre_2_net.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using Chroma = std::array<float, 12>;

constexpr double on_pulse = 0.02;      // pulses
constexpr double longest_pulses = 32;  // of any length that the network sees
constexpr int widest_line_step = 4;    // semitones; a nearer note carries on a line
constexpr int key_reach = 40;          // pulses
constexpr float pulse_doubt = 0.02F;   // the share of each answer that is spread over all classes

/// The notes that start within one pulse.
struct Pulse {
  double time_s = 0;
  int struck = 0;  ///< on it
  int later = 0;
  unsigned onsets = 0;  ///< a bit for each sixth of it
  int top = 0;          ///< these two carry on through a pulse without notes
  int bass = 0;
  int top_step = 0;
  int bass_step = 0;
  // Of the notes on it, in pulses.
  double longest = 0;
  double top_length = 0;
  double bass_length = 0;
  double longest_in_line = 0;  ///< up to the next note near in pitch, whatever the touch
  double bass_in_line = 0;
  double loudest = 0;
  double bass_velocity = 0;
  Chroma sounding{};
  Chroma attacked{};
};

/// From each note to the next one that carries on its line.
double length_in_line(const PulseGrid& grid, std::size_t note) {
  constexpr std::size_t reach = 60;
  const std::size_t end = std::min(grid.notes.size(), note + reach);
  for (std::size_t next = note + 1; next < end; ++next) {
    const double gap = grid.places[next] - grid.places[note];
    if (gap > on_pulse && std::abs(grid.notes[next].pitch - grid.notes[note].pitch) <= widest_line_step) return gap;
  }
  return grid.places[end - 1] - grid.places[note];
}

void set_times(const PulseGrid& grid, std::vector<Pulse>& pulses) {
  const double usual_s = std::max(grid.notes.back().onset_s - grid.notes[0].onset_s, 0.1) /
                         std::max(grid.places.back() - grid.places[0], 1.0);
  for (std::size_t k = 0; k < pulses.size(); ++k) {
    const auto place = static_cast<double>(k);
    const std::size_t next = std::min(count_below(grid.places, place - on_pulse), grid.places.size() - 1);
    const double span = next == 0 ? 0 : grid.places[next] - grid.places[next - 1];
    const double pace_s = span > on_pulse ? (grid.notes[next].onset_s - grid.notes[next - 1].onset_s) / span : usual_s;
    pulses[k].time_s = grid.notes[next].onset_s - (grid.places[next] - place) * pace_s;
  }
}

void strike(Pulse& pulse, const Note& note, double length, double in_line) {
  if (pulse.struck++ == 0) pulse.top = pulse.bass = note.pitch;
  if (note.pitch >= pulse.top) std::tie(pulse.top, pulse.top_length) = std::pair(note.pitch, length);
  if (note.pitch <= pulse.bass)
    std::tie(pulse.bass, pulse.bass_length, pulse.bass_in_line, pulse.bass_velocity) =
        std::tuple(note.pitch, length, in_line, note.velocity);
  pulse.longest = std::max(pulse.longest, length);
  pulse.longest_in_line = std::max(pulse.longest_in_line, in_line);
  pulse.loudest = std::max<double>(pulse.loudest, note.velocity);
  pulse.attacked[note.pitch % 12] = 1;
}

std::vector<Pulse> pulses_of(const PulseGrid& grid) {
  std::vector<Pulse> pulses(static_cast<std::size_t>(grid.places.back() + on_pulse) + 1);
  set_times(grid, pulses);
  for (std::size_t i = 0; i < grid.notes.size(); ++i) {
    const Note& note = grid.notes[i];
    const auto at = static_cast<std::size_t>(grid.places[i] + on_pulse);
    const double within = grid.places[i] - static_cast<double>(at);
    double length = 0;
    for (std::size_t k = at; k < pulses.size() && length < longest_pulses; ++k) {
      const double end_s = k + 1 < pulses.size() ? pulses[k + 1].time_s : pulses[k].time_s + 1;
      const double share =
          std::clamp((note.end_s() - pulses[k].time_s) / std::max(end_s - pulses[k].time_s, 0.01), 0.0, 1.0);
      length += share;
      pulses[k].sounding[note.pitch % 12] += static_cast<float>(k == at ? 1 - within / 2 : share);
      if (share < 1) break;
    }
    pulses[at].onsets |= 1U << std::lround(6 * std::max(within, 0.0));
    if (within < on_pulse) {
      strike(pulses[at], note, length, length_in_line(grid, i));
    } else {
      ++pulses[at].later;
    }
  }
  Pulse before{
      .top = grid.notes[0].pitch, .bass = grid.notes[0].pitch, .loudest = static_cast<double>(grid.notes[0].velocity)};
  before.bass_velocity = before.loudest;
  for (Pulse& pulse : pulses) {
    if (pulse.struck == 0)
      std::tie(pulse.top, pulse.bass, pulse.loudest, pulse.bass_velocity) =
          std::tie(before.top, before.bass, before.loudest, before.bass_velocity);
    pulse.top_step = pulse.top - before.top;
    pulse.bass_step = pulse.bass - before.bass;
    before = pulse;
  }
  return pulses;
}

/// From 0 to 1: whether two pulses hold the same figure, perhaps on another degree of the scale.
double pulse_likeness(const Pulse& a, const Pulse& b) {
  const auto alike = [](int x, int y) { return std::abs(x - y) <= 1 + std::abs(x) / 4 && (x > 0) == (y > 0); };
  if (a.onsets != b.onsets) return 0;
  return (1 + (a.struck == b.struck) + alike(a.top_step, b.top_step) + alike(a.bass_step, b.bass_step)) / 4.0;
}

/// The share of the sound that the best major or minor triad holds.
double triad_share(const Chroma& chroma) {
  float best = 0;
  for (int root = 0; root < 12; ++root)
    best = std::max(
        best, chroma[root] + std::max(chroma[(root + 3) % 12], chroma[(root + 4) % 12]) + chroma[(root + 7) % 12]);
  return (best + 0.01) / (std::reduce(chroma.begin(), chroma.end()) + 0.01);
}

class PulseInputs {
 public:
  explicit PulseInputs(const PulseGrid& grid) : pulses_(pulses_of(grid)), pedal_(grid.pedals) {
    for (int pitch_class = 0; pitch_class < 12; ++pitch_class)
      chroma_.push_back(each([&](const Pulse& pulse) { return std::sqrt(pulse.sounding[pitch_class]); }));
  }

  [[nodiscard]] std::size_t size() const { return pulses_.size(); }

  void fill(std::size_t k, InputRow row) const {
    add_rhythm(k, row);
    add_touch(k, row);
    add_harmony(k, row);
    for (const std::size_t lag : {2, 3, 4, 6, 8, 9, 12, 16, 18, 24, 32}) {
      row.add(k >= lag ? pulse_likeness(pulses_[k], pulses_[k - lag]) - 0.5 : 0);
    }
    row.add(k == 0, k + 1 == size());
  }

 private:
  template <class Value>
  [[nodiscard]] Series each(Value value) const {
    return {pulses_.size(), [&](std::size_t k) { return std::invoke(value, pulses_[k]); }};
  }

  void add_rhythm(std::size_t k, InputRow& row) const {
    const Pulse& pulse = pulses_[k];
    row.add(pulse.struck > 0, std::log1p(pulse.struck), std::log1p(pulse.later), (pulse.onsets >> 3) & 1,
            (pulse.onsets & 0b10100) != 0);
    for (const double length :
         {pulse.longest, pulse.top_length, pulse.bass_length, pulse.longest_in_line, pulse.bass_in_line})
      row.add(std::log1p(std::min(length, longest_pulses)) / 1.5);
    row.add(top_.above_mean(k, 6) / 8, bass_.above_mean(k, 6) / 8, (bass_[k] - 52) / 12,
            std::tanh(pulse.top_step / 3.0), std::tanh(std::abs(pulse.top_step) / 4.0),
            std::tanh(pulse.bass_step / 4.0), pulse.struck > 0 && pulse.top_step == 0);
    for (const int span : {3, 7}) {
      bool lowest_since = pulse.struck > 0;
      bool lowest_until = pulse.struck > 0;
      for (int by = 1; by <= span; ++by) {
        lowest_since = lowest_since && bass_[k] < bass_.shifted(k, -by);
        lowest_until = lowest_until && bass_[k] <= bass_.shifted(k, by);
      }
      row.add(lowest_since, lowest_until);
    }
  }

  void add_touch(std::size_t k, InputRow& row) const {
    row.add(std::tanh(loudest_.above_mean(k, 4) / 10), std::tanh(bass_velocity_.above_mean(k, 4) / 10),
            std::tanh(4 * log_length_.above_mean(k, 4)), std::tanh(8 * unevenness_.mean(k, 32, 32)));
    row.add_bumps(log_length_.mean(k, 32, 32), -0.9, 1.2, 7);
    row.add_pedal(pedal_, pulses_[k].time_s);
  }

  void add_harmony(std::size_t k, InputRow& row) const {
    for (const int span : {1, 2, 3, 4, 6, 8, 12}) {
      Chroma past{};
      Chroma coming{};
      for (int c = 0; c < 12; ++c) {
        past[c] = static_cast<float>(chroma_[c].mean(k, span, -1));
        coming[c] = static_cast<float>(chroma_[c].mean(k, 0, span - 1));
      }
      const auto product = [](const Chroma& a, const Chroma& b) {
        return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
      };
      row.add(2 - 3 * product(past, coming) / (std::sqrt(product(past, past) * product(coming, coming)) + 1e-6),
              3 * triad_share(coming) - 2);
    }
    // Pitch classes count from the tonic of the major scale that fits best here, so that cadences look alike.
    const int tonic = tonic_at(k);
    const Pulse& pulse = pulses_[k];
    for (int degree = 0; degree < 12; ++degree) {
      const int c = (tonic + degree) % 12;
      row.add((std::min(pulse.sounding[c], 1.0F) + pulse.attacked[c]) / 2, pulse.struck > 0 && pulse.bass % 12 == c);
    }
  }

  [[nodiscard]] int tonic_at(std::size_t k) const {
    constexpr Chroma major = {1.2F, 0, 1, 0, 1.2F, 0.9F, 0, 1.1F, 0.2F, 1.1F, 0, 0.9F};
    Chroma fits{};
    for (int c = 0; c < 12; ++c) {
      const auto weight = static_cast<float>(chroma_[c].mean(k, key_reach, key_reach));
      for (int tonic = 0; tonic < 12; ++tonic) fits[tonic] += weight * major[(c - tonic + 12) % 12];
    }
    return static_cast<int>(std::ranges::max_element(fits) - fits.begin());
  }

  std::vector<Pulse> pulses_;
  PedalEdges pedal_;
  std::vector<Series> chroma_;
  Series top_ = each(&Pulse::top);
  Series bass_ = each(&Pulse::bass);
  Series loudest_ = each(&Pulse::loudest);
  Series bass_velocity_ = each(&Pulse::bass_velocity);
  Series times_s_ = each(&Pulse::time_s);
  Series log_length_{
      size(), [&](std::size_t k) {
        return log_s(k + 1 < size() ? times_s_[k + 1] - times_s_[k] : times_s_[k] - times_s_.shifted(k, -1));
      }};
  Series unevenness_{size(),
                     [&](std::size_t k) { return std::abs(log_length_.mean(k, 0, 3) - log_length_.mean(k, 16, 16)); }};
};

}  // namespace

std::vector<float> pulse_inputs(const PulseGrid& grid) {
  const PulseInputs inputs(grid);
  std::vector<float> rows;
  for (std::size_t k = 0; k < inputs.size(); ++k) inputs.fill(k, InputRow(rows));
  return rows;
}

std::vector<PulseEvidence> weigh_pulses(const PulseGrid& grid, std::optional<std::size_t> only_network) {
  static const std::array networks = {Network(resources::metre_0_net()), Network(resources::metre_1_net()),
                                      Network(resources::metre_2_net())};
  const std::vector<float> inputs = pulse_inputs(grid);
  std::vector<Grid> answers;
  for (std::size_t k = 0; k < networks.size(); ++k) {
    if (only_network.value_or(k) == k) answers.push_back(networks[k].run_along(inputs));
  }
  std::vector<PulseEvidence> all(answers.at(0).steps());
  std::vector<float> means;
  for (std::size_t k = 0; k < all.size(); ++k) {
    means.assign(answers[0][k].size(), 0);
    for (const Grid& answer : answers) {
      for (std::size_t i = 0; i < means.size(); ++i) means[i] += answer[k][i] / static_cast<float>(answers.size());
    }
    std::span<const float> logits = means;
    for (const std::span<float> head :
         std::initializer_list<std::span<float>>{all[k].strength, all[k].beat, all[k].metre}) {
      log_softmax(logits.first(head.size()), pulse_doubt, head);
      logits = logits.subspan(head.size());
    }
  }
  return all;
}

}  // namespace musicblast::indexer
