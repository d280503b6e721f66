#include "indexer/transcribe/notation/hints.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "indexer/network/network.hpp"
#include "resources/notes_net.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;

constexpr float doubt = 0.02F;

}  // namespace

std::vector<std::size_t> bass_up_order(std::span<const Note> notes, std::span<const Chord> chords) {
  std::vector<std::size_t> order(notes.size());
  std::iota(order.begin(), order.end(), 0);
  for (const Chord& chord : chords) {
    std::ranges::stable_sort(std::span(order).subspan(chord.first, chord.size()), {},
                             [&](std::size_t i) { return notes[i].pitch; });
  }
  return order;
}

std::vector<float> note_inputs(std::span<const Note> notes, std::span<const Chord> chords,
                               std::span<const corpora::Pedal> pedals) {
  const std::vector<std::size_t> order = bass_up_order(notes, chords);
  const PedalEdges pedal(pedals);
  const Series pitch(notes.size(), [&](std::size_t i) { return notes[order[i]].pitch; });
  const Series velocity(notes.size(), [&](std::size_t i) { return notes[order[i]].velocity; });
  const Series duration(notes.size(), [&](std::size_t i) { return log_s(notes[order[i]].duration_s); });
  const Series before = gaps_of(chords, -1);
  const Series after = gaps_of(chords, 1);
  std::vector<double> times_s;
  times_s.reserve(chords.size());
  for (const Chord& chord : chords) times_s.push_back(chord.time_s);
  std::vector<float> rows;
  for (std::size_t c = 0; c < chords.size(); ++c) {
    const Chord& chord = chords[c];
    for (std::size_t i = chord.first; i < chord.end; ++i) {
      const Note& note = notes[order[i]];
      const std::size_t passed = count_below(times_s, note.end_s());
      InputRow row(rows);
      row.add_bumps(pitch[i], 30, 96, 12);
      row.add((pitch[i] - 64) / 12, (pitch[i] - pitch.mean()) / 12, pitch.above_mean(i, 4) / 8,
              pitch.above_mean(i, 16) / 8);
      row.add(i == chord.first, i + 1 == chord.end, std::log(chord.size()), (pitch[i] - pitch[chord.first]) / 12,
              (pitch[chord.end - 1] - pitch[i]) / 12, (note.onset_s - chord.time_s) / 0.02);
      row.add(before[c], after[c], duration[i], duration[i] - after[c], std::log1p(passed - std::min(passed, c + 1)),
              velocity.above_mean(i, 8) / 10);
      row.add_pedal(pedal, note.end_s());
      for (const int by : {-2, -1, 1, 2}) {
        const double leap = pitch.shifted(i, by) - pitch[i];
        row.add(std::tanh(leap / 12), std::exp(-std::abs(leap) / 3), std::abs(leap) == 12,
                std::tanh(duration.shifted(i, by) - duration[i]));
      }
    }
  }
  return rows;
}

float Hint::of_length(double seconds) const {
  const double place = std::clamp((log_s(seconds) + 1.5) * 5, 0.0, static_cast<double>(length.size()) - 1.001);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(length[below], length[below + 1], static_cast<float>(place - std::floor(place)));
}

std::vector<Hint> hints_for(std::span<const Note> notes, std::span<const corpora::Pedal> pedals) {
  static const Network network(resources::notes_net());
  const std::vector<Chord> chords = chords_of(notes);
  const std::vector<std::size_t> order = bass_up_order(notes, chords);
  const Grid logits = network.run_along(note_inputs(notes, chords, pedals));
  std::vector<Hint> hints(notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    Hint& hint = hints[order[i]];
    hint.lower_staff = logits[i][1] - logits[i][0];
    hint.ornamental = logits[i][3] - logits[i][2];
    log_softmax(logits[i].subspan(4, hint.span.size()), doubt, hint.span);
    log_softmax(logits[i].last(hint.length.size()), doubt, hint.length);
  }
  return hints;
}

}  // namespace musicblast::indexer
