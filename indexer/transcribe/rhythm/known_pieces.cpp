#include "indexer/transcribe/rhythm/known_pieces.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "blast/align/follower.hpp"
#include "indexer/transcribe/rhythm/clicktrack.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Pattern;
using corpora::Quarters;

constexpr std::size_t voting_intervals = 5;
constexpr std::size_t voting_chords = 48;  // the performance votes in windows of so many
constexpr std::size_t pieces_each_window = 3;
constexpr std::size_t votes_each_word = 200;
constexpr std::size_t fewest_matched_chords = 8;

// In nats against chance, set by reading matches on piano/train.
constexpr double chance_cost = 1.7;  // a note that costs the follower this much says nothing either way
constexpr double worst_note = -2.2;
constexpr double match_x_drop = 45;
constexpr double opening_cost = 14;  // and the logarithm of the library's size

// Log-odds of Evidence::joined under which a chord is no ornament.
constexpr float surely_apart = -2;
constexpr double longest_ornament_gap_s = 0.075;

/// Part of a performance, followed through one piece.
class Following {
 public:
  Following(Pattern piece, std::span<const Note> notes, std::span<const Chord> chords,
            std::span<const Evidence> evidence)
      : piece_(std::make_shared<const Pattern>(std::move(piece))), chords_(chords), evidence_(evidence) {
    for (Quarters start; const corpora::PatternBar& bar : piece_->bars) {
      for (const auto& [offset, pitches] : bar.onsets) {
        score_.start_chord(positions_.emplace_back(start + offset).value() / 2);
        for (const char pitch : pitches) score_.add({.index = pitch_count_++, .pitch = pitch});
      }
      start += bar.length;
    }
    for (const Note& note : notes.subspan(chords.front().first, chords.back().end - chords.front().first))
      played_.push_back({.onset_s = note.onset_s, .pitch = note.pitch});
    const int transposition = likely_transpositions(anchors_of(score_, played_)).front();
    for (blast::PlayedNote& note : played_) note.exact = static_cast<float>(note.pitch -= transposition);
    const int key = piece_->key_fifths.value_or(0);
    added_fifths_ = transposition % 12 == 0 ? 0 : ((key + 7 * transposition + 6) % 12 + 12) % 12 - 6 - key;
    stops_ = follow(score_, played_, anchors_of(score_, played_), 0).stops;
  }

  /// Calls `take(score, first, end)` for each run of chords that follows the piece without a jump.
  void for_each_run(const auto& take) const {
    std::size_t first = 0;
    std::size_t best_end = 0;
    double score = 0;
    double best = 0;
    for (std::size_t chord = 0; chord <= chords_.size(); ++chord) {
      const bool broken = chord == chords_.size() || std::ranges::any_of(stops_of(chord), &blast::Route::Stop::jumped);
      if (broken || score <= 0 || score < best - match_x_drop) {
        if (best > 0) take(best, first, best_end);
        first = chord;
        score = best = 0;
      }
      if (chord == chords_.size()) break;
      for (const blast::Route::Stop& stop : stops_of(chord)) {
        const double cost = stop.jumped || &stop == stops_.data() ? 0 : stop.cost - (&stop - 1)->cost;
        score += stop.note == blast::no_note && cost == 0 ? worst_note : std::max(chance_cost - cost, worst_note);
      }
      if (score <= best) continue;
      best = score;
      best_end = chord + 1;
    }
  }

  [[nodiscard]] PieceMatch match(std::size_t first, std::size_t end) const {
    PieceMatch match{piece_, first};
    std::set<std::uint32_t> taken;
    for (std::size_t chord = first; chord < end; ++chord) {
      for (const blast::Route::Stop& stop : stops_of(chord)) taken.insert(stop.note);
      const Quarters position = position_of(chord, first, end, chord == first ? 0 : match.chords.back());
      match.chords.push_back(chord == first ? position : std::max(position, match.chords.back()));
    }
    for (std::size_t chord = first; chord < end; ++chord) {
      for (const blast::Route::Stop& stop : stops_of(chord)) {
        const std::uint32_t note = stop.note != blast::no_note ? stop.note : out_of_step(stop, taken);
        const Quarters position =
            note != blast::no_note ? positions_[score_.notes[note].chord] : match.chords[chord - first];
        match.notes.push_back(std::clamp(position, match.chords.front(), match.chords.back()));
        match.written.push_back(note == blast::no_note ? std::nullopt : written_as(score_.notes[note]));
      }
    }
    return match;
  }

 private:
  [[nodiscard]] std::span<const blast::Route::Stop> stops_of(std::size_t chord) const {
    return std::span(stops_).subspan(chords_[chord].first - chords_[0].first, chords_[chord].size());
  }

  [[nodiscard]] std::optional<corpora::PatternNote> written_as(const blast::WrittenNote& note) const {
    if (piece_->notation.size() != pitch_count_) return std::nullopt;
    corpora::PatternNote written = piece_->notation[note.index];
    written.fifths = static_cast<std::int8_t>(written.fifths + added_fifths_);
    return written;
  }

  /// A chord that the piece lacks, and that is no ornament, goes where its time puts it.
  [[nodiscard]] Quarters position_of(std::size_t chord, std::size_t first, std::size_t end, Quarters previous) const {
    const auto written = [&](std::size_t played) { return stops_of(played).back().chord; };
    const auto unknown = [](const blast::Route::Stop& stop) { return stop.note == blast::no_note; };
    const Quarters from = positions_[written(chord)];
    if (!std::ranges::all_of(stops_of(chord), unknown)) return from;
    // The follower may take the start of an ornament for a wrong note of the next chord.
    if (chord > first && chords_[chord].time_s - chords_[chord - 1].time_s < longest_ornament_gap_s) return previous;
    if (evidence_[chord].joined > surely_apart) return from;
    std::size_t before = chord;
    std::size_t after = chord;
    while (before > first && written(before - 1) == written(chord)) --before;
    while (after < end && written(after) == written(chord)) ++after;
    if (before == chord || after == end) return from;
    const double length = (positions_[written(after)] - from).value();
    const double share =
        (chords_[chord].time_s - chords_[before].time_s) / (chords_[after].time_s - chords_[before].time_s);
    const Quarters own = simplest_near(share * length, length / static_cast<double>(4 * (after - before)));
    return own.value() < length ? from + own : from;
  }

  /// The free written note nearby that a note stands for, if one hand runs ahead of the other.
  std::uint32_t out_of_step(const blast::Route::Stop& stop, std::set<std::uint32_t>& taken) const {
    for (const int by : {-1, 1, -2, 2, -3, 3}) {
      if (stop.chord + by >= score_.chords.size()) continue;
      const blast::WrittenChord& chord = score_.chords[stop.chord + by];
      for (std::uint32_t note = chord.begin; note < chord.end; ++note) {
        if (score_.notes[note].pitch == played_[&stop - stops_.data()].pitch && taken.insert(note).second) return note;
      }
    }
    return blast::no_note;
  }

  std::shared_ptr<const Pattern> piece_;
  std::span<const Chord> chords_;
  std::span<const Evidence> evidence_;
  blast::ScoreChords score_;
  std::uint32_t pitch_count_ = 0;
  int added_fifths_ = 0;             ///< by the transposition
  std::vector<Quarters> positions_;  ///< of the score's chords
  std::vector<blast::PlayedNote> played_;
  std::vector<blast::Route::Stop> stops_;
};

/// Chords `first` to `end` of the performance, and the piece that they may be of.
struct Stretch {
  std::uint32_t piece = 0;
  std::size_t first = 0;
  std::size_t end = 0;
};

/// Each window's best pieces, with a window to spare on either side. Stretches of one piece that touch are joined.
std::vector<Stretch> voted_stretches(const blast::WordIndex& index, std::span<const Chord> chords) {
  const std::vector<blast::Word> words = top_line_words(chords, voting_intervals);
  std::vector<Stretch> stretches;
  std::map<std::uint32_t, std::size_t> latest;
  for (std::size_t at = 0; at < words.size(); at += voting_chords) {
    const std::span window = std::span(words).subspan(at, std::min(voting_chords, words.size() - at));
    std::vector<std::uint32_t> pieces = index.vote({window.begin(), window.end()}, 0, votes_each_word);
    pieces.resize(std::min(pieces.size(), pieces_each_window));
    for (const std::uint32_t piece : pieces) {
      const Stretch own = {piece, at - std::min(at, voting_chords), std::min(at + 2 * voting_chords, chords.size())};
      if (latest.contains(piece) && stretches[latest[piece]].end >= own.first) {
        stretches[latest[piece]].end = own.end;
      } else {
        latest[piece] = stretches.size();
        stretches.push_back(own);
      }
    }
  }
  return stretches;
}

}  // namespace

KnownPieces::KnownPieces(const blast::MelodySet& top_lines, Loader load)
    : top_lines_(top_lines), load_(std::move(load)) {
  std::vector<blast::Posting> postings;
  for (std::uint32_t piece = 0; piece < top_lines.size(); ++piece) {
    std::vector<blast::Word> words =
        words_of(slices_of(top_lines[piece]), blast::Alphabet::intervals, voting_intervals);
    std::ranges::sort(words);
    words.erase(std::unique(words.begin(), words.end()), words.end());
    for (const blast::Word word : words) postings.push_back({word, piece});
  }
  index_ = blast::WordIndex(std::move(postings));
}

std::vector<PieceMatch> KnownPieces::find(std::span<const Note> notes, std::span<const Chord> chords,
                                          std::span<const Evidence> evidence) const {
  struct Run {
    double score;
    std::size_t following;
    std::size_t origin;  ///< its first chord, from which the next two count
    std::size_t first;
    std::size_t end;
  };
  std::vector<Following> followings;
  std::vector<Run> runs;
  for (const auto& [piece, first, end] : voted_stretches(index_, chords)) {
    std::optional<Pattern> pattern = load_(top_lines_.entry(piece).origin.piece);
    if (!pattern) continue;
    followings.emplace_back(std::move(*pattern), notes, chords.subspan(first, end - first),
                            evidence.subspan(first, end - first));
    followings.back().for_each_run([&, origin = first](double score, std::size_t from, std::size_t to) {
      if (score > opening_cost + std::log(top_lines_.size()))
        runs.push_back({score, followings.size() - 1, origin, from, to});
    });
  }
  // The best run takes its chords, and each later one the first of its own that are still free.
  std::ranges::stable_sort(runs, std::greater(), &Run::score);
  std::vector<bool> taken(chords.size());
  std::vector<PieceMatch> matches;
  for (const Run& run : runs) {
    const auto origin = taken.begin() + static_cast<std::ptrdiff_t>(run.origin);
    const auto first = std::find(origin + run.first, origin + run.end, false);
    const auto end = std::find(first, origin + run.end, true);
    if (static_cast<std::size_t>(end - first) < fewest_matched_chords) continue;
    std::fill(first, end, true);
    matches.push_back(followings[run.following].match(first - origin, end - origin));
    matches.back().first_chord = first - taken.begin();
  }
  std::ranges::sort(matches, {}, &PieceMatch::first_chord);
  return matches;
}

}  // namespace musicblast::indexer
