#include "indexer/transcribe/rhythm/evidence.hpp"

#include <algorithm>
#include <cmath>

#include "indexer/network/network.hpp"
#include "resources/chords_net.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;

constexpr float doubt = 0.03F;  // the share of each answer that is spread over all classes

class ChordInputs {
 public:
  ChordInputs(std::span<const Note> notes, std::span<const Chord> chords, std::span<const corpora::Pedal> pedals)
      : notes_(notes), chords_(chords), pedal_(pedals) {
    for (const Note& note : notes) {
      onsets_s_.push_back(note.onset_s);
      ends_s_.push_back(note.end_s());
    }
    std::ranges::sort(ends_s_);
    for (int pitch_class = 0; pitch_class < 12; ++pitch_class) {
      chroma_.push_back(each([&](const Chord& chord) {
        double weight = 0;
        for (const Note& note : notes_of(chord)) {
          if (note.pitch % 12 == pitch_class) weight += std::sqrt(std::clamp(note.duration_s, 0.05, 2.0));
        }
        return weight;
      }));
    }
  }

  void fill(std::size_t i, InputRow row) const {
    const Chord& chord = chords_[i];
    const double after = after_[i];
    const double sounding = static_cast<double>(count_below(onsets_s_, chord.time_s + 0.05)) -
                            static_cast<double>(count_below(ends_s_, chord.time_s + 0.05));
    row.add_bumps(before_[i], -1.8, 2.6, 16);
    row.add_bumps(after - before_[i], -1.65, 1.65, 13);
    row.add_bumps(after - usual_gap_, -1.65, 2.2, 12);
    row.add(before_[i], after, after_.above_mean(i, 8), usual_gap_, size_[i], size_.above_mean(i, 4),
            (notes_[chord.end - 1].onset_s - notes_[chord.first].onset_s) / 0.03,
            std::log1p(std::max(sounding - static_cast<double>(chord.size()), 0.0)));
    row.add((top_[i] - 72) / 12, (low_[i] - 55) / 12, top_.above_mean(i, 4) / 8, low_.above_mean(i, 4) / 8,
            std::tanh(leap_[i] / 4), std::tanh((low_[i] - low_.shifted(i, -1)) / 4));
    row.add((loudest_[i] - loudest_.mean()) / 16, loudest_.above_mean(i, 4) / 8, bass_velocity_.above_mean(i, 4) / 8);
    row.add(longest_[i], longest_[i] - after, longest_.above_mean(i, 4), log_s(notes_[chord.lowest].duration_s) - after,
            log_s(notes_[chord.highest].duration_s) - after);
    row.add_pedal(pedal_, chord.time_s);
    for (const int span : {1, 2, 4, 8, 16}) row.add(2 * same_harmony(i, span) - 1);
    for (const int lag : {1, 2, 3, 4, 6, 8, 9, 12, 16}) {
      row.add(std::exp(-std::abs(leap_[i] - leap_.shifted(i, -lag)) / 2),
              0.5 * (top_[i] == top_.shifted(i, -lag)) + 0.5 * (low_[i] == low_.shifted(i, -lag)),
              size_[i] == size_.shifted(i, -lag) ? std::exp(-3 * std::abs(after - after_.shifted(i, -lag))) : 0);
    }
    for (const int span : {2, 6, 16}) {
      bool lowest_since = true;
      bool lowest_until = true;
      for (int k = 1; k <= span; ++k) {
        lowest_since = lowest_since && (i < static_cast<std::size_t>(k) || low_[i] < low_[i - k]);
        lowest_until = lowest_until && low_[i] <= low_.shifted(i, k);
      }
      row.add(lowest_since, lowest_until);
    }
  }

 private:
  [[nodiscard]] std::span<const Note> notes_of(const Chord& chord) const {
    return notes_.subspan(chord.first, chord.size());
  }

  template <class Value>
  [[nodiscard]] Series each(Value value) const {
    return {chords_.size(), [&](std::size_t i) { return value(chords_[i]); }};
  }

  /// The cosine between the pitch classes of `span` chords before chord `i` and from it on.
  [[nodiscard]] double same_harmony(std::size_t i, int span) const {
    double product = 0;
    double past_norm = 0;
    double coming_norm = 0;
    for (const Series& pitch_class : chroma_) {
      const double past = pitch_class.mean(i, span, -1);
      const double coming = pitch_class.mean(i, 0, span - 1);
      product += past * coming;
      past_norm += past * past;
      coming_norm += coming * coming;
    }
    return product / (std::sqrt(past_norm * coming_norm) + 1e-6);
  }

  std::span<const Note> notes_;
  std::span<const Chord> chords_;
  PedalEdges pedal_;
  std::vector<double> onsets_s_;
  std::vector<double> ends_s_;
  std::vector<Series> chroma_;
  Series before_ = gaps_of(chords_, -1);
  Series after_ = gaps_of(chords_, 1);
  double usual_gap_ = after_.median();
  Series size_ = each([](const Chord& chord) { return std::log(chord.size()); });
  Series top_ = each([](const Chord& chord) { return chord.top_pitch; });
  Series low_ = each([](const Chord& chord) { return chord.bass_pitch; });
  Series leap_{chords_.size(), [&](std::size_t i) { return top_[i] - top_.shifted(i, -1); }};
  Series bass_velocity_ = each([&](const Chord& chord) { return notes_[chord.lowest].velocity; });
  Series loudest_ = each(
      [&](const Chord& chord) { return std::ranges::max_element(notes_of(chord), {}, &Note::velocity)->velocity; });
  Series longest_ = each([&](const Chord& chord) {
    return log_s(std::ranges::max_element(notes_of(chord), {}, &Note::duration_s)->duration_s);
  });
};

}  // namespace

int ratio_bin(float log_ratio) {
  constexpr int per_unit = 128;
  constexpr int reach = 3 * per_unit;
  static const auto classes = [] {
    constexpr std::array ratios{1.0, 1 / 2.0, 2.0,     1 / 3.0, 3.0, 2 / 3.0, 1.5, 1 / 4.0,
                                4.0, 0.75,    4 / 3.0, 1 / 6.0, 6.0, 1 / 8.0, 8.0};
    std::array<std::uint8_t, 2 * reach + 1> table{};
    for (int i = 0; i <= 2 * reach; ++i) table[i] = ratios.size() + (i > reach);
    for (std::size_t i = 0; i < ratios.size(); ++i) {
      std::fill_n(table.begin() + reach + std::lround(std::log(ratios[i]) * per_unit) - 1, 3, i);
    }
    return table;
  }();
  return classes[std::clamp(static_cast<int>(log_ratio * per_unit + (reach + 0.5F)), 0, 2 * reach)];
}

std::vector<float> chord_inputs(std::span<const Note> notes, std::span<const Chord> chords,
                                std::span<const corpora::Pedal> pedals) {
  const ChordInputs inputs(notes, chords, pedals);
  std::vector<float> rows;
  for (std::size_t i = 0; i < chords.size(); ++i) inputs.fill(i, InputRow(rows));
  return rows;
}

std::vector<Evidence> weigh_accents(std::span<const Note> notes, std::span<const Chord> chords,
                                    std::span<const corpora::Pedal> pedals) {
  static const Network network(resources::chords_net());
  const Grid rows = network.run_along(chord_inputs(notes, chords, pedals));
  std::vector<Evidence> all(chords.size());
  for (std::size_t i = 0; i < chords.size(); ++i) {
    Evidence& evidence = all[i];
    evidence.joined = rows[i][1] - rows[i][0];
    std::span<const float> logits = rows[i].subspan(2);
    for (const std::span<float> head :
         std::initializer_list<std::span<float>>{evidence.ratio, evidence.period, evidence.kind, evidence.accent,
                                                 evidence.tempo, evidence.metre, evidence.unit}) {
      log_softmax(logits.first(head.size()), doubt, head);
      logits = logits.subspan(head.size());
    }
  }
  return all;
}

}  // namespace musicblast::indexer
