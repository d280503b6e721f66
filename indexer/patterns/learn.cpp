#include "indexer/patterns/learn.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "corpora/layout/strands.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Library;
using corpora::Note;
using corpora::Pattern;
using corpora::PatternBar;
using corpora::PatternId;
using corpora::Piece;
using Bars = std::vector<PatternBar>;

constexpr std::size_t most_rhythms = 150'000;  // of each sort, while counting
constexpr std::size_t most_long_rhythms = 2'000;
constexpr std::size_t most_figures = 40'000;
constexpr std::size_t most_whole_onsets = 4'000'000;
constexpr std::size_t fewest_whole_onsets = 12;
constexpr int least_long_count = 3;
constexpr int least_figure_count = 2;
constexpr std::size_t most_pending = 12;
constexpr int tight_rhythm_percent = 8;   // of a beat, by which played onsets miss their places on average
constexpr int tight_melody_percent = 50;  // of occurrences that differ from the prototype

bool usable(std::span<const PatternBar> bars) {
  return std::ranges::all_of(bars, [&](const PatternBar& bar) { return is_full(bar) && bar.metre == bars[0].metre; });
}

/// Keeps the highest `count` pitches of each onset.
Bars thinned(Bars bars, std::size_t count) {
  for (PatternBar& bar : bars) {
    for (corpora::PatternOnset& onset : bar.onsets) onset.pitches.erase(0, onset.pitches.size() - count);
  }
  return bars;
}

/// Bars of one beat only carry a sequencer's tempo map.
bool has_real_bars(const Piece& piece) {
  const auto one_beat = [](const corpora::Bar& bar) { return bar.metre.count == 1; };
  return piece.timing == corpora::Timing::notated &&
         2 * std::ranges::count_if(piece.bars, one_beat) < std::ssize(piece.bars);
}

/// Whether at least as many bars have an onset at their start as at nearly any other place. If not, the music does not
/// follow the bar lines: a sequencer laid them, and nobody moved the upbeat.
bool follows_bar_lines(const Bars& bars) {
  constexpr double least_share = 0.6;
  std::map<corpora::Quarters, double> counts;
  double most = 0;
  for (const PatternBar& bar : bars) {
    for (const corpora::PatternOnset& onset : bar.onsets) most = std::max(most, ++counts[onset.offset]);
  }
  return counts[0] >= least_share * most;
}

/// For each bar, how far its onsets were played from where an even tempo would put them, in beats.
std::vector<double> unevenness_of(const Piece& piece) {
  std::vector<double> sums(piece.bars.size());
  std::vector<int> counts(piece.bars.size());
  for (const Note& note : piece.notes) {
    const auto next = std::ranges::upper_bound(piece.bars, note.position, {}, &corpora::Bar::position);
    if (note.grace || next == piece.bars.begin() || next == piece.bars.end()) continue;
    const corpora::Bar& bar = *(next - 1);
    const double played =
        (note.onset_s - bar.onset_s) / std::max(next->onset_s - bar.onset_s, 1e-6) * bar.length.value();
    sums[&bar - piece.bars.data()] +=
        std::abs(played - note.position.value() + bar.position.value()) / bar.metre.beat_length().value();
    ++counts[&bar - piece.bars.data()];
  }
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = std::min(sums[i] / std::max(counts[i], 1), 1.0);
  return sums;
}

void append_best(Library& library, Library found, std::size_t most) {
  std::ranges::sort(found, std::greater(),
                    [](const Pattern& pattern) { return std::pair(weight_of(pattern), pattern.id); });
  found.resize(std::min(found.size(), most));
  std::ranges::move(found, std::back_inserter(library));
}

/// Of the loose clusters that no user has judged, those with the most weight behind their differences wait.
void ask_about_loosest(Library& library) {
  std::vector<Pattern*> loose;
  for (Pattern& pattern : library) {
    const int tight = pattern.kind == Pattern::Kind::melody ? tight_melody_percent : tight_rhythm_percent;
    if (!pattern.decided && pattern.kind != Pattern::Kind::piece && pattern.spread_percent > tight)
      loose.push_back(&pattern);
  }
  std::ranges::sort(loose, std::greater(), [](const Pattern* pattern) {
    return std::pair(weight_of(*pattern) * pattern->spread_percent, pattern->id);
  });
  for (Pattern* pattern : std::span(loose).first(std::min(loose.size(), most_pending)))
    pattern->status = Pattern::Status::pending;
}

void drop_lost_successors(Library& library) {
  std::unordered_set<PatternId> ids;
  for (const Pattern& pattern : library) ids.insert(pattern.id);
  for (Pattern& pattern : library) {
    std::erase_if(pattern.successors, [&](const Pattern::Successor& successor) { return !ids.contains(successor.id); });
  }
}

}  // namespace

Learner::Tally& Learner::count(Tallies& tallies, Pattern::Kind kind, std::span<const PatternBar> bars,
                               std::size_t first_bar) {
  Bars music(bars.begin(), bars.end());
  const PatternId id = pattern_id(kind, music);
  const int number = piece_->bars[first_bar].number;
  const auto [entry, fresh] = tallies.try_emplace(id);
  Tally& tally = entry->second;
  if (fresh)
    tally.pattern = {.id = id,
                     .kind = kind,
                     .count = 0,
                     .origin = fmt::format("{}, bar {}", name_.title, number),
                     .bars = std::move(music)};
  ++tally.pattern.count;
  for (std::size_t i = 0; i < bars.size(); ++i)
    tally.unevenness += unevenness_[first_bar + i] / static_cast<double>(bars.size());
  if (std::exchange(tally.last_piece, piece_number_) == piece_number_) return tally;
  if (std::cmp_less_equal(++tally.pattern.pieces, named_occurrences))
    tally.pattern.occurrences.push_back({name_.title, name_.file, number});
  return tally;
}

void Learner::add_rhythms(const Bars& bars) {
  Tally* before = nullptr;
  for (std::size_t i = 0; i < bars.size(); ++i) {
    Tally* word = is_full(bars[i]) ? &count(words_, Pattern::Kind::rhythm, {&bars[i], 1}, i) : nullptr;
    if (before != nullptr && word != nullptr && bars[i - 1].metre == bars[i].metre)
      ++before->successors[word->pattern.id];
    before = word;
  }
  // Phrases of two and four bars, counted from the first full one.
  const std::size_t first = std::ranges::find_if(bars, is_full) - bars.begin();
  for (const std::size_t size : {2, 4}) {
    for (std::size_t i = first; i + size <= bars.size(); i += size) {
      const auto phrase = std::span(bars).subspan(i, size);
      if (usable(phrase) && !std::ranges::equal(phrase.first(size / 2), phrase.last(size / 2)))
        count(long_rhythms_, Pattern::Kind::rhythm, phrase, i);
    }
  }
  // Past the limit, the rarest are forgotten until half of the room is free.
  for (Tallies* tallies : {&words_, &long_rhythms_}) {
    for (std::int64_t least = 2; tallies->size() > (least == 2 ? most_rhythms : most_rhythms / 2); least *= 2)
      std::erase_if(*tallies, [&](const auto& entry) { return entry.second.pattern.count < least; });
  }
}

void Learner::add_whole(const Bars& bars) {
  std::size_t onsets = 0;
  for (const PatternBar& bar : bars) onsets += bar.onsets.size();
  if (onsets < fewest_whole_onsets) return;
  if (whole_onsets_ + onsets > most_whole_onsets) {
    ++pieces_left_out_;
    return;
  }
  whole_onsets_ += onsets;
  Pattern& pattern = count(pieces_, Pattern::Kind::piece, bars, 0).pattern;
  pattern.origin = name_.title;
  pattern.notation = notation_of(*piece_, bars);
  if (!piece_->keys.empty()) pattern.key_fifths = std::clamp(piece_->keys[0].fifths, -7, 7);
}

bool Learner::add(const Piece& piece, std::string_view file) {
  constexpr std::size_t longest_name = 80;
  if (!has_real_bars(piece)) return false;
  ++piece_number_;
  piece_ = &piece;
  name_ = {std::string(corpora::trimmed(corpora::shortened(corpora::printable(piece.title), longest_name))),
           corpora::printable(file)};
  unevenness_ = unevenness_of(piece);
  const bool only_drums = std::ranges::all_of(piece.parts, &corpora::Part::percussion);
  const Bars whole =
      only_drums ? bars_of(piece, [](const Piece&, const Note&) { return true; })
                 : bars_of(piece, [](const Piece& of, const Note& note) { return !of.parts[note.part].percussion; });
  if (options_.passages && !only_drums) add_whole(whole);
  if (!follows_bar_lines(whole)) return true;
  const Bars top = bars_of(piece, [](const Piece& of, const Note& note) {
    return note.part == 0 && note.staff == 1 && !of.parts[0].percussion;
  });
  if (options_.rhythms) {
    // The top staff's own rhythm is what a hum or a single instrument will bring.
    const Bars together = thinned(whole, 0);
    add_rhythms(together);
    if (const Bars alone = thinned(top, 0); alone != together) add_rhythms(alone);
  }
  if (options_.melodies) figures_.add(piece, thinned(top, 1), name_);
  return true;
}

Library Learner::patterns_of(Tallies&& tallies, int least_count) {
  Library found;
  for (auto& [id, tally] : tallies) {
    if (tally.pattern.count < least_count) continue;
    Pattern& pattern = found.emplace_back(std::move(tally.pattern));
    pattern.spread_percent = static_cast<int>(std::lround(100 * tally.unevenness / static_cast<double>(pattern.count)));
    for (const auto& [next, count] : tally.successors) pattern.successors.push_back({next, count});
  }
  return found;
}

Library Learner::finish(Warnings& warnings, const Library& before) {
  std::unordered_map<PatternId, const Pattern*> kept;
  std::unordered_set<PatternId> decided;
  for (const Pattern& pattern : before) {
    if (pattern.decided || pattern.pieces == 0) kept[*decided.insert(pattern.id).first] = &pattern;
  }
  Library library = patterns_of(std::move(pieces_), 1);
  append_best(library, patterns_of(std::move(words_), options_.least_count), most_rhythms);
  append_best(library, patterns_of(std::move(long_rhythms_), std::max(least_long_count, options_.least_count)),
              most_long_rhythms);
  append_best(library, figures_.finish(std::max(least_figure_count, options_.least_count), decided), most_figures);
  if (pieces_left_out_ > 0)
    warnings.push_back(fmt::format("{} pieces are not kept as passages, for a library holds 4,000,000 onsets of those",
                                   pieces_left_out_));
  for (Pattern& pattern : library) {
    if (const auto old = kept.extract(pattern.id)) {
      pattern.status = old.mapped()->status;
      pattern.decided = true;
    }
  }
  for (const auto& [id, pattern] : kept) library.push_back(*pattern);
  ask_about_loosest(library);
  drop_lost_successors(library);
  sort_patterns(library);
  return library;
}

Pattern pattern_of_notes(const Piece& piece, std::span<const std::uint32_t> notes) {
  constexpr std::size_t most_figure_bars = 4;
  Piece chosen{.bars = piece.bars};
  for (const std::uint32_t note : notes) chosen.notes.push_back(piece.notes.at(note));
  Bars bars = bars_of(chosen, [](const Piece&, const Note&) { return true; });
  while (!bars.empty() && bars.back().onsets.empty()) bars.pop_back();
  if (bars.empty()) throw InputError("the repeat has no notes but grace notes");
  const auto first =
      std::ranges::find_if(bars, [](const PatternBar& bar) { return !bar.onsets.empty(); }) - bars.begin();
  bars.erase(bars.begin(), bars.begin() + first);
  const corpora::Bar& opening = piece.bars[first];
  Pattern pattern{
      .kind = Pattern::Kind::piece,
      .decided = true,
      .origin = fmt::format("{}, bar {}", corpora::trimmed(corpora::printable(piece.title)), opening.number)};
  if (!piece.keys.empty()) pattern.key_fifths = std::clamp(key_at(piece, opening.position).fifths, -7, 7);
  const auto fits = [&](const PatternBar& bar) {
    return bar.metre == opening.metre && bar.length <= bar.metre.bar_length();
  };
  if (bars.size() <= most_figure_bars && std::ranges::all_of(bars, fits)) {
    pattern.kind = Pattern::Kind::melody;
    if (first == 0) {
      for (corpora::PatternOnset& onset : bars[0].onsets)
        onset.offset += opening.metre.bar_length() - opening.length;  // an upbeat
    }
    for (PatternBar& bar : bars) bar.length = bar.metre.bar_length();
    bars = thinned(std::move(bars), 1);
  }
  pattern.id = pattern_id(pattern.kind, bars);
  pattern.bars = std::move(bars);
  return pattern;
}

}  // namespace musicblast::indexer
