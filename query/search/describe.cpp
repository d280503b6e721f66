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

std::uint64_t setting_of(blast::MelodyView melody) {
  blast::Melody plain;
  for (const blast::Tone tone : melody)
    plain.push_back({static_cast<std::uint8_t>(tone.pitch() - melody[0].pitch()), tone.span});
  if (!plain.empty()) plain.back().span = 0;
  return blast::hash_of(plain);
}

/// Whether the events from `first` to `last` come again `shift` later, in any key.
bool recurs(const blast::Query& query, int first, int last, int shift) {
  constexpr float tolerance = 0.05F;  // of a semitone, and of a length
  const auto step = [&](int event) { return query.events[event + 1].pitch - query.events[event].pitch; };
  for (int event = first; event < last; ++event) {
    if (std::abs(step(event + shift) - step(event)) > tolerance ||
        std::abs(query.span_s(event + shift) / query.span_s(event) - 1) > tolerance)
      return false;
  }
  return true;
}

/// Says where alignments with one line of a piece lie.
class Describer {
 public:
  Describer(const Question& question, const blast::Outcome& outcome, const store::Record& record, std::size_t line,
            blast::MelodyView melody)
      : question_(question),
        outcome_(outcome),
        piece_(record.piece),
        line_(line),
        melody_(melody),
        bars_(record.piece),
        query_bars_(question.barred) {
    if (line < record.lines.size()) {
      part_ = record.lines[line].name;
      notes_ = aligned_notes(record.piece, record.lines[line], question.query);
    }
    if (notes_.size() != melody.size())
      throw store::StoreError("the index does not agree with its pieces; 'musicblast check --repair' rebuilds it");
  }

  [[nodiscard]] Place place_of(const blast::Match& match, const blast::Alignment& alignment, float score) const {
    const blast::Query& query = question_.query;
    const corpora::Note& first = piece_.notes[notes_[alignment.first_note]];
    const corpora::Note& last = piece_.notes[notes_[std::min<std::size_t>(alignment.last_note, notes_.size() - 1)]];
    Place place{static_cast<int>(line_), part_, first.onset_s, last.end_s()};
    place.bars = bars_.between(first.onset_s, last.onset_s);
    place.in_query = span_of(static_cast<int>(alignment.first_event), static_cast<int>(alignment.last_event));
    set_score(place, score);
    place.pairs = pairs_of(blast::trace(outcome_.scorer.profile_of(match), melody_, alignment), piece_, notes_);
    if (query.pitched() && !query.contour) place.transposition = transposition_of(place.pairs, query, alignment.key);

    double piece_s = last.onset_s - first.onset_s;
    if (alignment.last_note >= notes_.size()) {  // on into the repeat
      piece_s += last.duration_s + piece_.notes[notes_[alignment.last_note - notes_.size()]].onset_s -
                 piece_.notes[notes_[0]].onset_s;
    }
    const double query_s = query.events[alignment.last_event].onset_s - query.events[alignment.first_event].onset_s;
    if (question_.has_tempo && query_s > 0 && piece_s > 0) place.tempo_ratio = piece_s / query_s;
    return place;
  }

  void set_score(Place& place, float score) const {
    place.score = score;
    place.evalue = outcome_.significance.evalue(score);
  }

  /// What the query repeats counts for little, so a passage may be found in full only where it first comes. This puts
  /// it wherever it comes again. `found` are in falling order of score.
  [[nodiscard]] std::vector<Place> with_recurrences(const std::vector<Place>& found) const {
    const std::vector<blast::Event>& events = question_.query.events;
    std::vector<bool> taken(events.size());
    std::vector<Place> passages;
    for (const Place& passage : found) {
      const int first = passage.in_query.first_event;
      const int last = passage.in_query.last_event;
      if (taken[(first + last) / 2]) continue;
      for (int shift = 0; last + shift < std::ssize(events); ++shift) {
        if (shift > 0 && (taken[first + shift] || taken[last + shift] || !recurs(question_.query, first, last, shift)))
          continue;
        Place& again = passages.emplace_back(passage);
        again.in_query = span_of(first + shift, last + shift);
        for (Pair& pair : again.pairs) pair.event += pair.event >= 0 ? shift : 0;
        if (again.transposition) *again.transposition += events[first + shift].pitch - events[first].pitch;
        std::fill(taken.begin() + first + shift, taken.begin() + last + shift + 1, true);
      }
    }
    return passages;
  }

 private:
  [[nodiscard]] QuerySpan span_of(int first_event, int last_event) const {
    const blast::Event& last = question_.query.events[last_event];
    const double start_s = question_.start_s + question_.query.events[first_event].onset_s;
    const double last_s = question_.start_s + last.onset_s;
    constexpr double rounding_s = 1e-3;  // an event's time is a float, which may fall just short of its bar line
    return {first_event, last_event, start_s, last_s + last.duration_s,
            query_bars_.between(start_s + rounding_s, last_s + rounding_s)};
  }

  const Question& question_;
  const blast::Outcome& outcome_;
  const corpora::Piece& piece_;
  std::size_t line_;
  blast::MelodyView melody_;
  corpora::BarNames bars_;
  corpora::BarNames query_bars_;
  std::string part_;
  std::vector<std::uint32_t> notes_;
};

}  // namespace

Hit describe(const Question& question, const blast::Outcome& outcome, const store::Record& record,
             const blast::Hit& hit) {
  const Describer describer(question, outcome, record, hit.origin.line, hit.melody);
  Hit described{.database = hit.collection, .setting = setting_of(hit.melody), .taught = hit.taught};
  for (const blast::Alignment& passage : hit.match.passages)
    described.passages.push_back(describer.place_of(hit.match, passage, passage.score));
  described.best = described.passages.front();
  describer.set_score(described.best, hit.match.score);
  describer.set_score(described.passages.front(), hit.match.score - hit.match.further);
  if (!question.query.performed()) described.passages = describer.with_recurrences(described.passages);
  std::ranges::sort(described.passages, {}, [](const Place& passage) { return passage.in_query.first_event; });
  return described;
}

std::vector<Place> describe_all(const Question& question, const blast::Outcome& outcome, const store::Record& record,
                                const blast::Hit& best) {
  constexpr float nearly_nats = 6;  // about what the prior gives the beginning over any other note
  const auto significant = static_cast<float>(outcome.significance.score_for(blast::significant_evalue));
  const float least = std::min(significant, best.match.score - best.match.further - nearly_nats);
  std::vector<Place> places;
  for (std::size_t line = 0; line < record.lines.size(); ++line) {
    if (record.lines[line].drums && question.query.pitched()) continue;
    blast::Melody melody = store::melody_of(record.piece, record.lines[line]);
    if (question.query.ignore_repeats) melody = blast::without_repeats(melody);
    const Describer describer(question, outcome, record, line, melody);
    for (const blast::Match& match : blast::all_places(outcome.scorer, melody, least))
      places.push_back(describer.place_of(match, match.passages.front(), match.score));
  }
  std::stable_sort(places.begin(), places.end(), [](const Place& a, const Place& b) { return a.start_s < b.start_s; });
  // Two lines may share their notes.
  const auto same = [](const Place& a, const Place& b) {
    return !a.pairs.empty() && !b.pairs.empty() && a.pairs[0].note == b.pairs[0].note && a.end_s == b.end_s;
  };
  places.erase(std::unique(places.begin(), places.end(), same), places.end());
  return places;
}

}  // namespace musicblast::query
