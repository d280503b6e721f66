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

constexpr double onset_tolerance_s = 0.05;
constexpr double value_tolerance_s = 0.1;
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
};

Pairs pair_notes(const Notes& truth, const Notes& found, const Warp& warp) {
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
    pairs.found.push_back(same[at++]);
  }
  return pairs;
}

/// For each note, the notes of the next chord in its voice.
std::vector<std::vector<std::size_t>> successors(const Notes& notes) {
  constexpr std::size_t largest_chord = 32;
  std::map<std::pair<int, int>, std::map<long long, std::vector<std::size_t>>> voices;
  for (std::size_t i = 0; i < notes.size(); ++i)
    voices[{notes[i].part, notes[i].voice}][std::llround(notes[i].onset_s * 1000)].push_back(i);
  std::vector<std::vector<std::size_t>> links(notes.size());
  for (auto& [voice, chords] : voices) {
    for (auto chord = chords.begin(), next = std::next(chord); next != chords.end(); chord = next++) {
      for (const std::size_t i : chord->second)
        links[i].assign(next->second.begin(), next->second.begin() + std::min(next->second.size(), largest_chord));
    }
  }
  return links;
}

/// A link into a chord is shared among its notes, so that each note counts once.
void score_voices_and_values(const Pairs& pairs, Mv2h& result) {
  const auto true_links = successors(pairs.truth);
  const auto found_links = successors(pairs.found);
  double precision = 0;
  double recall = 0;
  double value = 0;
  std::size_t valued = 0;
  for (std::size_t i = 0; i < pairs.truth.size(); ++i) {
    const auto right = static_cast<double>(std::ranges::count_if(
        found_links[i], [&](std::size_t next) { return std::ranges::count(true_links[i], next) > 0; }));
    precision += share(right, found_links[i].size());
    recall += share(right, true_links[i].size());
    if (right == 0 && !(true_links[i].empty() && found_links[i].empty())) continue;
    const double error_s = std::abs(pairs.truth[i].duration_s - pairs.found[i].duration_s);
    value += error_s <= value_tolerance_s ? 1 : std::max(0.0, 1 - error_s / pairs.truth[i].duration_s);
    ++valued;
  }
  const auto linked = [](const auto& links) {
    return links.size() - std::ranges::count(links, std::vector<std::size_t>());
  };
  const bool nothing_to_link = linked(true_links) + linked(found_links) == 0 && !pairs.truth.empty();
  result.voice =
      nothing_to_link ? 1 : f_measure(share(precision, linked(found_links)), share(recall, linked(true_links)));
  result.value = share(value, valued);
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

double metre_score(const Piece& truth, const Piece& transcription, const Warp& warp) {
  const auto wanted = groupings(truth, {});
  const auto found = groupings(transcription, warp);
  std::vector<bool> taken(wanted.size());
  double right = 0;
  for (const auto& [start_s, end_s] : found) {
    std::size_t i =
        std::ranges::lower_bound(wanted, start_s - onset_tolerance_s, {}, &std::pair<double, double>::first) -
        wanted.begin();
    for (; i < wanted.size() && wanted[i].first <= start_s + onset_tolerance_s; ++i) {
      if (taken[i] || std::abs(wanted[i].second - end_s) > onset_tolerance_s) continue;
      taken[i] = true;
      ++right;
      break;
    }
  }
  return f_measure(share(right, found.size()), share(right, wanted.size()));
}

/// MIREX's weights: the same key, a fifth above, the relative and the parallel key.
double key_score(const corpora::Key& truth, const corpora::Key& found) {
  const int up = ((found.fifths - truth.fifths) % 12 + 12) % 12;
  if (truth.minor == found.minor) return up == 0 ? 1 : up == 1 ? 0.5 : 0;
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
  Pairs pairs = pair_notes(wanted, found, warp);
  Pairs as_timed = pair_notes(wanted, found, {});
  Mv2h result{.aligned = share(static_cast<double>(as_timed.truth.size()),
                               std::max<std::size_t>(pairs.truth.size(), 1)) < same_axis_share};
  if (!result.aligned) std::tie(warp, pairs) = std::pair(Warp(), std::move(as_timed));
  const auto matched = static_cast<double>(pairs.truth.size());
  result.multi_pitch = f_measure(share(matched, found.size()), share(matched, wanted.size()));
  score_voices_and_values(pairs, result);
  if (!truth.bars.empty() && !transcription.bars.empty()) result.metre = metre_score(truth, transcription, warp);
  if (!truth.keys.empty() && !transcription.keys.empty()) result.harmony = harmony_score(truth, transcription, pairs);
  return result;
}

}  // namespace musicblast::query
