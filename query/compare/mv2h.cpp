#include "query/compare/mv2h.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "corpora/layout/strands.hpp"
#include "corpora/written.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"
#include "query/compare/warp.hpp"

namespace musicblast::query {
namespace {

using corpora::Note;
using corpora::Piece;
using corpora::Quarters;
using Notes = std::vector<Note>;

/// How far two times may differ and still count as the same.
struct Tolerances {
  double onset_s;
  double value_s;
  double grouping_s;
};

// McLeod's. He counts in whole milliseconds, so his tolerance of 0 for aligned onsets is half a millisecond here.
constexpr Tolerances as_timed_tolerances{0.05, 0.1, 0.05};
constexpr Tolerances aligned_tolerances{0.0005, 0.02, 0.02};

constexpr double same_axis_share = 0.9;  // of the notes that aligning would match

double f_measure(double precision, double recall) {
  return precision + recall > 0 ? 2 * precision * recall / (precision + recall) : 0;
}
double share(double part, std::size_t whole) { return whole == 0 ? 0 : part / static_cast<double>(whole); }

Notes counted_notes(const Piece& piece) {
  Notes notes = piece.notes;
  std::erase_if(notes, [&](const Note& note) { return note.grace || piece.parts[note.part].percussion; });
  return notes;
}

/// The notes of both sides that match, at equal indices and in the truth's order. The found ones are warped.
struct Pairs {
  Notes truth;
  Notes found;
  std::vector<std::size_t> places;  ///< of each pair among all the true notes
};

Pairs pair_notes(const Notes& truth, const Notes& found, const Warp& warp, double onset_tolerance_s) {
  std::array<Notes, 128> by_pitch;
  for (Note note : found) {
    note.duration_s = warp(note.end_s()) - warp(note.onset_s);
    note.onset_s = warp(note.onset_s);
    by_pitch.at(note.pitch).push_back(std::move(note));
  }
  std::array<std::size_t, 128> next{};
  Pairs pairs;
  for (const Note& note : truth) {
    const Notes& same = by_pitch.at(note.pitch);
    std::size_t& at = next[note.pitch];
    while (at < same.size() && same[at].onset_s < note.onset_s - onset_tolerance_s) ++at;
    if (at == same.size() || same[at].onset_s > note.onset_s + onset_tolerance_s) continue;
    pairs.truth.push_back(note);
    pairs.places.push_back(static_cast<std::size_t>(&note - truth.data()));
    pairs.found.push_back(same[at++]);
  }
  return pairs;
}

/// A note is linked to the notes of its voice that start where it ends, or else to the first that start after that.
struct Links {
  std::vector<std::size_t> next;
  std::size_t sharers = 0;  ///< the notes of its voice with its own onset and end, itself among them
};

std::vector<Links> links_of(const Notes& notes) {
  constexpr std::size_t largest_chord = 32;
  constexpr long long rounding_ms = 1;
  const auto ms = [](double time_s) { return std::llround(time_s * 1000); };
  std::map<std::pair<int, int>, std::map<long long, std::vector<std::size_t>>> voices;
  for (std::size_t i = 0; i < notes.size(); ++i)
    voices[{notes[i].part, notes[i].voice}][ms(notes[i].onset_s)].push_back(i);
  std::vector<Links> links(notes.size());
  for (const auto& [voice, chords] : voices) {
    for (const auto& [onset_ms, chord] : chords) {
      std::map<long long, std::size_t> ending;
      for (const std::size_t i : chord) ++ending[ms(notes[i].end_s())];
      for (const std::size_t i : chord) {
        links[i].sharers = ending[ms(notes[i].end_s())];
        const auto next = chords.lower_bound(std::max(ms(notes[i].end_s()) - rounding_ms, onset_ms + 1));
        if (next == chords.end()) continue;
        links[i].next.assign(next->second.begin(), next->second.begin() + std::min(next->second.size(), largest_chord));
      }
    }
  }
  return links;
}

/// F of the links among the matched notes. They are weighted so that each chord of the transcription counts once.
double voice_score(const Pairs& pairs) {
  const std::vector<Links> true_links = links_of(pairs.truth);
  const std::vector<Links> found_links = links_of(pairs.found);
  double right = 0;
  double all = 0;
  for (std::size_t i = 0; i < pairs.truth.size(); ++i) {
    const std::vector<std::size_t>& wanted = true_links[i].next;
    const std::vector<std::size_t>& found = found_links[i].next;
    if (wanted.empty() && found.empty()) continue;
    const auto shared =
        std::ranges::count_if(found, [&](std::size_t next) { return std::ranges::count(wanted, next) > 0; });
    const double weight = share(1, found_links[i].sharers);
    right += weight * share(2 * static_cast<double>(shared), wanted.size() + found.size());
    all += weight;
  }
  return all > 0 ? right / all : pairs.truth.empty() ? 0 : 1;
}

/// Judges only notes that are followed by a right note, or end their voice on both sides, so that a missing note or a
/// wrong voice is not charged again.
double value_score(const Notes& truth, const Pairs& pairs, double tolerance_s) {
  const std::vector<Links> true_links = links_of(truth);
  const std::vector<Links> found_links = links_of(pairs.found);
  double sum = 0;
  std::size_t judged = 0;
  for (std::size_t i = 0; i < pairs.truth.size(); ++i) {
    const std::vector<std::size_t>& wanted = true_links[pairs.places[i]].next;
    const std::vector<std::size_t>& found = found_links[i].next;
    const auto is_wanted = [&](std::size_t next) { return std::ranges::count(wanted, pairs.places[next]) > 0; };
    if (!(wanted.empty() && found.empty()) && std::ranges::none_of(found, is_wanted)) continue;
    const double error_s = std::abs(pairs.truth[i].duration_s - pairs.found[i].duration_s);
    sum += error_s <= tolerance_s ? 1 : std::max(0.0, 1 - error_s / pairs.truth[i].duration_s);
    ++judged;
  }
  return share(sum, judged);
}

/// The start and end of each bar, beat and sub-beat, in order.
std::vector<std::pair<double, double>> groupings(const Piece& piece, const Warp& warp) {
  const indexer::Clicktrack track(piece);
  std::set<std::pair<Quarters, Quarters>> spans;
  for (std::size_t i = 0; i < piece.bars.size(); ++i) {
    const corpora::Bar& bar = piece.bars[i];
    const Quarters end = bar.position + bar.length;
    const Quarters start =
        i == 0 && piece.bars.size() > 1 ? std::min(end - bar.metre.bar_length(), bar.position) : bar.position;
    for (const Quarters unit :
         {bar.metre.bar_length(), bar.metre.beat_length(), bar.metre.beat_length() / (bar.metre.compound() ? 3 : 2)}) {
      for (Quarters from = start; from + unit <= end; from += unit) {
        if (from >= bar.position) spans.emplace(from, from + unit);
        corpora::check_size(spans.size() / 8);
      }
    }
  }
  std::vector<std::pair<double, double>> timed;
  timed.reserve(spans.size());
  for (const auto& [from, to] : spans)
    timed.emplace_back(warp(track.seconds_at(from.value())), warp(track.seconds_at(to.value())));
  return timed;
}

double metre_score(const Piece& truth, const Piece& transcription, const Warp& warp, double tolerance_s) {
  const auto wanted = groupings(truth, {});
  const auto found = groupings(transcription, warp);
  std::vector<bool> taken(wanted.size());
  double right = 0;
  for (const auto& [start_s, end_s] : found) {
    std::size_t i =
        std::ranges::lower_bound(wanted, start_s - tolerance_s, {}, &std::pair<double, double>::first) - wanted.begin();
    for (; i < wanted.size() && wanted[i].first <= start_s + tolerance_s; ++i) {
      if (taken[i] || std::abs(wanted[i].second - end_s) > tolerance_s) continue;
      taken[i] = true;
      ++right;
      break;
    }
  }
  return f_measure(share(right, found.size()), share(right, wanted.size()));
}

/// The same key, a fifth above or below, the relative and the parallel key.
double key_score(const corpora::Key& truth, const corpora::Key& found) {
  const int up = ((found.fifths - truth.fifths) % 12 + 12) % 12;
  if (truth.minor == found.minor) return up == 0 ? 1 : up == 1 || up == 11 ? 0.5 : 0;
  return up == 0 ? 0.3 : up == (truth.minor ? 3 : 9) ? 0.2 : 0;
}

/// Weighed by time, from one matched note to the next.
double harmony_score(const Piece& truth, const Piece& transcription, const Pairs& pairs) {
  double sum = 0;
  double time_s = 0;
  for (std::size_t i = 0; i < pairs.truth.size(); ++i) {
    const double span_s =
        (i + 1 < pairs.truth.size() ? pairs.truth[i + 1].onset_s : pairs.truth[i].end_s()) - pairs.truth[i].onset_s;
    sum += span_s * key_score(key_at(truth, pairs.truth[i].position), key_at(transcription, pairs.found[i].position));
    time_s += span_s;
  }
  return time_s > 0 ? sum / time_s : 0;
}

}  // namespace

double Mv2h::total() const {
  return (multi_pitch + value + voice.value_or(0) + metre.value_or(0) + harmony.value_or(0)) /
         (2 + voice.has_value() + metre.has_value() + harmony.has_value());
}

Mv2h compare(const Piece& truth, const Piece& transcription) {
  const Notes wanted = counted_notes(truth);
  const Notes found = counted_notes(transcription);
  Warp warp(found, wanted);
  Pairs pairs = pair_notes(wanted, found, warp, aligned_tolerances.onset_s);
  Pairs as_timed = pair_notes(wanted, found, {}, as_timed_tolerances.onset_s);
  Mv2h result{.aligned = share(static_cast<double>(as_timed.truth.size()),
                               std::max<std::size_t>(pairs.truth.size(), 1)) < same_axis_share};
  if (!result.aligned) std::tie(warp, pairs) = std::pair(Warp(), std::move(as_timed));
  const auto matched = static_cast<double>(pairs.truth.size());
  result.multi_pitch = f_measure(share(matched, found.size()), share(matched, wanted.size()));
  const Tolerances tolerances = result.aligned ? aligned_tolerances : as_timed_tolerances;
  result.voice = voice_score(pairs);
  result.value = value_score(wanted, pairs, tolerances.value_s);
  if (!truth.bars.empty() && !transcription.bars.empty())
    result.metre = metre_score(truth, transcription, warp, tolerances.grouping_s);
  if (!truth.keys.empty() && !transcription.keys.empty()) result.harmony = harmony_score(truth, transcription, pairs);
  return result;
}

}  // namespace musicblast::query
