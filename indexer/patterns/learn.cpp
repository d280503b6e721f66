#include "indexer/patterns/learn.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "corpora/patterns/text.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"
#include "resources/built_in_patterns.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Library;
using corpora::Note;
using corpora::Pattern;
using corpora::PatternBar;
using corpora::PatternId;
using corpora::Piece;
using Bars = std::vector<PatternBar>;

constexpr std::size_t most_clusters = 150'000;  // of each sort, while counting
constexpr std::size_t most_long_patterns = 2'000;
constexpr std::size_t most_passage_onsets = 2'000'000;
constexpr std::size_t most_bar_onsets = 96;
constexpr std::size_t fewest_melody_notes = 5;
constexpr std::size_t fewest_passage_onsets = 12;
constexpr std::size_t most_variants = 16;
constexpr int least_long_count = 3;
constexpr int tight_rhythm_percent = 8;   // of a beat, by which played onsets miss their places on average
constexpr int tight_melody_percent = 34;  // of occurrences that differ from the prototype

struct Cluster {
  struct Variant {
    Bars bars;
    std::string origin;
    std::int64_t count = 0;
  };
  std::vector<Variant> variants;
  std::int64_t count = 0;
  std::int64_t pieces = 0;
  std::size_t last_piece = 0;
  double unevenness = 0;  ///< summed over the occurrences
  std::map<PatternId, std::int64_t> successors;
};

class Clusters {
 public:
  std::unordered_map<PatternId, Cluster> by_key;

  /// Forgets the rarest until half of the room is free.
  void make_room() {
    if (by_key.size() <= most_clusters) return;
    for (std::int64_t least = 2; by_key.size() > most_clusters / 2; least *= 2) {
      std::erase_if(by_key, [&](const auto& entry) { return entry.second.count < least; });
    }
  }
};

bool is_full(const PatternBar& bar) {
  return bar.length == bar.metre.bar_length() && !bar.onsets.empty() && bar.onsets.size() <= most_bar_onsets;
}

bool usable(std::span<const PatternBar> bars) {
  return std::ranges::all_of(bars, [&](const PatternBar& bar) { return is_full(bar) && bar.metre == bars[0].metre; });
}

/// Calls `visit` with the pitches of each onset.
template <class Visit>
void for_each_onset(Bars& bars, Visit visit) {
  for (PatternBar& bar : bars) {
    for (corpora::PatternOnset& onset : bar.onsets) visit(onset.pitches);
  }
}

Bars rhythm_of(Bars bars) {
  for_each_onset(bars, [](std::string& pitches) { pitches.clear(); });
  return bars;
}

/// Figures with one rhythm and one outline of steps and leaps fall together.
PatternId outline_key(Bars figure) {
  char before = figure[0].onsets[0].pitches[0];
  for_each_onset(figure, [&](std::string& pitches) {
    const int interval = pitches[0] - std::exchange(before, pitches[0]);
    pitches[0] = static_cast<char>(2 + std::clamp(interval, -1, 1) * (std::abs(interval) > 2 ? 2 : 1));
  });
  return pattern_id(Pattern::Kind::melody, figure);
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

Pattern pattern_of(Pattern::Kind kind, Cluster& cluster) {
  Cluster::Variant& prototype = *std::ranges::max_element(cluster.variants, {}, &Cluster::Variant::count);
  const bool melody = kind == Pattern::Kind::melody;
  const double differing = melody ? static_cast<double>(cluster.count - prototype.count) : cluster.unevenness;
  Pattern pattern{.id = pattern_id(kind, prototype.bars),
                  .kind = kind,
                  .count = cluster.count,
                  .pieces = cluster.pieces,
                  .spread_percent = static_cast<int>(std::lround(100 * differing / static_cast<double>(cluster.count))),
                  .origin = std::move(prototype.origin),
                  .bars = std::move(prototype.bars)};
  if (pattern.spread_percent > (melody ? tight_melody_percent : tight_rhythm_percent))
    pattern.status = Pattern::Status::pending;
  for (const auto& [id, count] : cluster.successors) pattern.successors.push_back({id, count});
  return pattern;
}

void append(Library& library, Pattern::Kind kind, Clusters& clusters, int least_count, std::size_t most) {
  Library found;
  for (auto& [key, cluster] : clusters.by_key) {
    if (cluster.count >= least_count) found.push_back(pattern_of(kind, cluster));
  }
  clusters.by_key.clear();
  sort_patterns(found);
  found.resize(std::min(found.size(), most));
  std::ranges::move(found, std::back_inserter(library));
}

void drop_lost_successors(Library& library) {
  std::unordered_set<PatternId> ids;
  for (const Pattern& pattern : library) ids.insert(pattern.id);
  for (Pattern& pattern : library) {
    std::erase_if(pattern.successors, [&](const Pattern::Successor& successor) { return !ids.contains(successor.id); });
  }
}

}  // namespace

struct Learner::State {
  LearnOptions options;
  Clusters words;
  Clusters long_rhythms;
  Clusters melodies;
  Clusters passages;
  std::size_t passage_onsets = 0;
  std::size_t passages_left_out = 0;
  std::size_t piece_number = 0;
  const Piece* piece = nullptr;
  std::string name;
  std::vector<double> unevenness;

  Cluster& count(Clusters& clusters, PatternId key, Bars bars, std::size_t first_bar) {
    Cluster& cluster = clusters.by_key[key];
    ++cluster.count;
    cluster.pieces += std::exchange(cluster.last_piece, piece_number) != piece_number;
    for (std::size_t i = 0; i < bars.size(); ++i)
      cluster.unevenness += unevenness[first_bar + i] / static_cast<double>(bars.size());
    const auto variant = std::ranges::find(cluster.variants, bars, &Cluster::Variant::bars);
    if (variant != cluster.variants.end()) {
      ++variant->count;
    } else if (cluster.variants.size() < most_variants) {
      cluster.variants.push_back({std::move(bars), fmt::format("{}, bar {}", name, piece->bars[first_bar].number), 1});
    }
    return cluster;
  }

  void add_rhythms(const Bars& bars) {
    Cluster* before = nullptr;
    for (std::size_t i = 0; i < bars.size(); ++i) {
      if (!is_full(bars[i])) {
        before = nullptr;
        continue;
      }
      const PatternId id = pattern_id(Pattern::Kind::rhythm, {bars[i]});
      if (before != nullptr && bars[i - 1].metre == bars[i].metre) ++before->successors[id];
      before = &count(words, id, {bars[i]}, i);
    }
    // Phrases of two and four bars, counted from the first full one.
    const std::size_t first = std::ranges::find_if(bars, is_full) - bars.begin();
    for (const std::size_t size : {2, 4}) {
      for (std::size_t i = first; i + size <= bars.size(); i += size) {
        const auto phrase = std::span(bars).subspan(i, size);
        if (!usable(phrase) || std::ranges::equal(phrase.first(size / 2), phrase.last(size / 2))) continue;
        Bars rhythm(phrase.begin(), phrase.end());
        const PatternId id = pattern_id(Pattern::Kind::rhythm, rhythm);
        count(long_rhythms, id, std::move(rhythm), i);
      }
    }
  }

  void add_melodies(Bars line) {
    for_each_onset(line, [](std::string& pitches) { pitches.erase(0, pitches.size() - 1); });
    for (const std::size_t size : {1, 2}) {
      for (std::size_t i = 0; i + size <= line.size(); ++i) {
        if (!usable(std::span(line).subspan(i, size))) continue;
        Bars figure(line.begin() + i, line.begin() + i + size);
        std::string moved;
        const int shift = 72 - figure[0].onsets[0].pitches[0];  // so that transpositions are one variant
        for_each_onset(figure, [&](std::string& pitches) {
          moved += pitches[0] = static_cast<char>(std::clamp(pitches[0] + shift, 0, 127));
        });
        if (moved.size() < fewest_melody_notes * size || moved.find_first_not_of(moved[0]) == std::string::npos)
          continue;
        const PatternId key = outline_key(figure);
        count(melodies, key, std::move(figure), i);
      }
    }
  }

  void add_passage(Bars bars) {
    std::size_t onsets = 0;
    for (const PatternBar& bar : bars) onsets += bar.onsets.size();
    if (onsets < fewest_passage_onsets) return;
    if (passage_onsets + onsets > most_passage_onsets) {
      ++passages_left_out;
      return;
    }
    passage_onsets += onsets;
    const PatternId id = pattern_id(Pattern::Kind::piece, bars);
    count(passages, id, std::move(bars), 0).variants[0].origin = name;
  }
};

Learner::Learner(const LearnOptions& options) : state_(std::make_unique<State>(State{options})) {}
Learner::~Learner() = default;

bool Learner::add(const Piece& piece, std::string_view name) {
  if (piece.timing != corpora::Timing::notated || piece.bars.empty()) return false;
  State& state = *state_;
  ++state.piece_number;
  state.piece = &piece;
  state.name = corpora::trimmed(corpora::shortened(corpora::printable(name), 80));
  state.unevenness = unevenness_of(piece);
  const bool only_drums = std::ranges::all_of(piece.parts, &corpora::Part::percussion);
  Bars whole = only_drums
                   ? bars_of(piece, [](const Piece&, const Note&) { return true; })
                   : bars_of(piece, [](const Piece& of, const Note& note) { return !of.parts[note.part].percussion; });
  Bars top = bars_of(piece, [](const Piece& of, const Note& note) {
    return note.part == 0 && note.staff == 1 && !of.parts[0].percussion;
  });
  if (state.options.rhythms) {
    // The top staff's own rhythm is what a hum or a single instrument will bring.
    const Bars together = rhythm_of(whole);
    state.add_rhythms(together);
    if (const Bars alone = rhythm_of(top); alone != together) state.add_rhythms(alone);
  }
  if (state.options.melodies) state.add_melodies(std::move(top));
  if (state.options.passages && !only_drums) state.add_passage(std::move(whole));
  for (Clusters* clusters : {&state.words, &state.long_rhythms, &state.melodies}) clusters->make_room();
  return true;
}

Library Learner::finish(Warnings& warnings) {
  State& state = *state_;
  Library library;
  const int least_long = std::max(least_long_count, state.options.least_count);
  append(library, Pattern::Kind::rhythm, state.words, state.options.least_count, most_clusters);
  append(library, Pattern::Kind::rhythm, state.long_rhythms, least_long, most_long_patterns);
  append(library, Pattern::Kind::melody, state.melodies, least_long, most_long_patterns);
  append(library, Pattern::Kind::piece, state.passages, 1, most_passage_onsets);
  if (state.passages_left_out > 0) {
    warnings.push_back(fmt::format("{} pieces are not kept as passages, for a library holds 2,000,000 onsets of those",
                                   state.passages_left_out));
  }
  drop_lost_successors(library);
  sort_patterns(library);
  return library;
}

Library keep_decisions(Library learnt, const Library& before) {
  std::unordered_map<PatternId, const Pattern*> kept;
  for (const Pattern& pattern : before) {
    if (pattern.decided || pattern.pieces == 0) kept[pattern.id] = &pattern;
  }
  for (Pattern& pattern : learnt) {
    if (const auto old = kept.extract(pattern.id)) {
      pattern.status = old.mapped()->status;
      pattern.decided = true;
    }
  }
  for (const auto& [id, pattern] : kept) learnt.push_back(*pattern);
  drop_lost_successors(learnt);
  sort_patterns(learnt);
  return learnt;
}

const Library& built_in_library() {
  static const Library library = corpora::read_library(resources::built_in_patterns());
  return library;
}

}  // namespace musicblast::indexer
