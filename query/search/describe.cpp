#include "query/search/describe.hpp"

#include <algorithm>
#include <cmath>

namespace musicblast::query {
namespace {

/// The piece's note for each of the aligned melody's.
std::vector<std::uint32_t> aligned_notes(const corpora::Piece& piece, const store::Line& line,
                                         const blast::Query& query) {
  std::vector<std::uint32_t> notes = line.notes;
  if (query.ignore_repeats) {
    const auto same = [&](std::uint32_t a, std::uint32_t b) { return piece.notes[a].pitch == piece.notes[b].pitch; };
    notes.erase(std::unique(notes.begin(), notes.end(), same), notes.end());
  }
  return notes;
}

std::vector<Pair> pairs_of(const std::vector<blast::Link>& links, const corpora::Piece& piece,
                           const std::vector<std::uint32_t>& notes) {
  std::vector<Pair> pairs;
  for (const blast::Link& link : links) {
    for (int k = 0; k < std::max(link.events, link.notes); ++k) {
      Pair& pair = pairs.emplace_back();
      if (link.events > 0) pair.event = static_cast<int>(link.event) + std::min(k, link.events - 1);
      if (link.notes == 0) continue;
      pair.note = static_cast<int>(notes[(link.note + std::min(k, link.notes - 1)) % notes.size()]);
      pair.pitch = piece.notes[pair.note].pitch;
      pair.onset_s = piece.notes[pair.note].onset_s;
    }
  }
  return pairs;
}

double transposition_of(const std::vector<Pair>& pairs, const blast::Query& query, double fallback) {
  std::vector<double> offsets;
  for (const Pair& pair : pairs) {
    if (pair.event >= 0 && pair.note >= 0 && !query.events[pair.event].any_pitch) {
      offsets.push_back(query.events[pair.event].pitch - static_cast<float>(pair.pitch));
      if (query.any_octave) offsets.back() = std::fmod(offsets.back() + 11 * 12 + 5, 12) - 5;  // the nearest octave
    }
  }
  std::sort(offsets.begin(), offsets.end());
  return offsets.empty() ? fallback : offsets[offsets.size() / 2];
}

Place place_of(const Question& question, const blast::Outcome& outcome, const store::Record& record, std::size_t line,
               const std::vector<std::uint32_t>& notes, blast::MelodyView melody, const blast::Alignment& alignment,
               float score) {
  const corpora::Piece& piece = record.piece;
  const blast::Query& query = question.query;
  const corpora::Note& first = piece.notes[notes[alignment.first_note]];
  const corpora::Note& last = piece.notes[notes[std::min<std::size_t>(alignment.last_note, notes.size() - 1)]];
  Place place{static_cast<int>(line), record.lines[line].name, first.onset_s, last.end_s()};
  place.bars = corpora::BarNames(piece).between(first.onset_s, last.onset_s);
  place.score = score;
  place.evalue = outcome.tail.evalue(score, outcome.search_space);
  place.pairs = pairs_of(blast::trace(outcome.profile, melody, alignment), piece, notes);
  if (query.pitched() && !query.contour) place.transposition = transposition_of(place.pairs, query, alignment.key);

  double piece_s = last.onset_s - first.onset_s;
  if (alignment.last_note >= notes.size()) {  // on into the repeat
    piece_s += last.duration_s + piece.notes[notes[alignment.last_note - notes.size()]].onset_s -
               piece.notes[notes[0]].onset_s;
  }
  const double query_s = query.events[alignment.last_event].onset_s - query.events[alignment.first_event].onset_s;
  if (question.has_tempo && query_s > 0 && piece_s > 0) place.tempo_ratio = piece_s / query_s;
  return place;
}

}  // namespace

Place describe(const Question& question, const blast::Outcome& outcome, const store::Record& record,
               const blast::Hit& hit) {
  const std::size_t line = hit.origin.line;
  const auto notes = line < record.lines.size() ? aligned_notes(record.piece, record.lines[line], question.query)
                                                : std::vector<std::uint32_t>();
  if (notes.size() != hit.melody.size())
    throw store::StoreError("the index does not agree with its pieces; 'musicblast check --repair' rebuilds it");
  return place_of(question, outcome, record, line, notes, hit.melody, hit.alignment, hit.score);
}

std::vector<Place> describe_all(const Question& question, const blast::Outcome& outcome, const store::Record& record,
                                const blast::Hit& best) {
  constexpr float nearly_nats = 6;  // about what the prior gives the beginning over any other note
  const auto significant = static_cast<float>(outcome.tail.score_for(blast::significant_evalue, outcome.search_space));
  const float least = std::min(significant, best.score - nearly_nats);
  std::vector<Place> places;
  for (std::size_t line = 0; line < record.lines.size(); ++line) {
    if (record.lines[line].drums && question.query.pitched()) continue;
    blast::Melody melody = store::melody_of(record.piece, record.lines[line]);
    if (question.query.ignore_repeats) melody = blast::without_repeats(melody);
    const std::vector<std::uint32_t> notes = aligned_notes(record.piece, record.lines[line], question.query);
    for (const auto& [alignment, score] : blast::all_places(outcome.profile, melody, least)) {
      places.push_back(place_of(question, outcome, record, line, notes, melody, alignment, score));
    }
  }
  std::stable_sort(places.begin(), places.end(), [](const Place& a, const Place& b) { return a.start_s < b.start_s; });
  // Two lines may share their notes.
  const auto same = [](const Place& a, const Place& b) {
    return !a.pairs.empty() && !b.pairs.empty() && a.pairs[0].note == b.pairs[0].note && a.end_s == b.end_s;
  };
  places.erase(std::unique(places.begin(), places.end(), same), places.end());
  return places;
}

std::uint64_t setting_of(blast::MelodyView melody) {
  blast::Melody plain;
  for (const blast::Tone tone : melody)
    plain.push_back({static_cast<std::uint8_t>(tone.pitch() - melody[0].pitch()), tone.span});
  if (!plain.empty()) plain.back().span = 0;
  return blast::hash_of(plain);
}

}  // namespace musicblast::query
