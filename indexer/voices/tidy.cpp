#include "indexer/voices/tidy.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "blast/quantile.hpp"
#include "blast/seed/words.hpp"

namespace musicblast::indexer {
namespace {

using blast::together_s;
constexpr double legato_s = 0.15;
constexpr double legato_share = 0.4;  ///< of the note's length
constexpr double shortest_s = 0.001;
constexpr std::size_t lookahead = 64;  ///< notes; it keeps a cluster of thousands from taking quadratic time

/// Onsets that lie close, of notes that mostly sound together, become their mean, weighted by length.
void merge_onsets(std::span<TidyNote> notes) {
  for (std::size_t begin = 0, end = 0; begin < notes.size(); begin = end) {
    const TidyNote first = notes[begin];
    const double reach_s = std::min(together_s, (first.end_s - first.onset_s) / 2);
    double delay_s = 0;
    double weight = 0;
    for (; end < notes.size() && notes[end].onset_s <= first.onset_s + reach_s; ++end) {
      const double length_s = notes[end].end_s - notes[end].onset_s;
      delay_s += length_s * (notes[end].onset_s - first.onset_s);
      weight += length_s;
    }
    const std::span chord = notes.subspan(begin, end - begin);
    for (TidyNote& note : chord) {
      note.onset_s = first.onset_s + (weight > 0 ? delay_s / weight : 0);
      note.end_s = std::max(note.end_s, note.onset_s + shortest_s);
    }
    std::ranges::sort(chord, [](const TidyNote& a, const TidyNote& b) {
      return std::tie(b.pitch, a.index) < std::tie(a.pitch, b.index);
    });
  }
}

void trim_legato(std::span<TidyNote> notes) {
  for (TidyNote& note : notes) {
    const double overlap_s = std::min(legato_s, legato_share * (note.end_s - note.onset_s));
    const auto after = std::ranges::upper_bound(notes, note.end_s + shortest_s, {}, &TidyNote::onset_s);
    if (const double last_s = std::prev(after)->onset_s; last_s >= note.end_s - overlap_s) note.end_s = last_s;
    note.heard_until_s = note.end_s;
  }
}

void sustain(std::span<TidyNote> notes, std::span<const corpora::Pedal> pedals) {
  for (std::size_t i = 0; i < notes.size(); ++i) {
    TidyNote& note = notes[i];
    const auto after = std::ranges::upper_bound(pedals, note.end_s, {}, &corpora::Pedal::down_s);
    if (after == pedals.begin()) continue;
    double until_s = std::prev(after)->up_s;
    for (const TidyNote& next : notes.subspan(i, std::min(lookahead, notes.size() - i))) {
      if (next.onset_s > note.onset_s && std::abs(next.pitch - note.pitch) <= 12)
        until_s = std::min(until_s, next.onset_s);
    }
    note.heard_until_s = std::max(note.end_s, until_s);
  }
}

}  // namespace

std::vector<TidyNote> tidied(std::span<const corpora::Note> notes, std::span<const corpora::Pedal> pedals) {
  std::vector<TidyNote> tidy;
  tidy.reserve(notes.size());
  for (const corpora::Note& note : notes) {
    tidy.push_back({.onset_s = note.onset_s,
                    .end_s = note.onset_s + std::max(note.duration_s, shortest_s),
                    .pitch = note.pitch,
                    .velocity = note.velocity,
                    .index = tidy.size()});
  }
  merge_onsets(tidy);
  trim_legato(tidy);
  sustain(tidy, pedals);
  return tidy;
}

double typical_step_s(std::span<const TidyNote> notes) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < notes.size(); ++i) {
    if (notes[i].onset_s > notes[i - 1].onset_s) steps.push_back(notes[i].onset_s - notes[i - 1].onset_s);
  }
  return steps.empty() ? 1 : blast::median(std::move(steps));
}

}  // namespace musicblast::indexer
