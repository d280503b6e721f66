#include "indexer/transcribe/tune/figure_index.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "blast/seed/words.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Pattern;
using corpora::PatternBar;

constexpr int symbol_bits = 5;
constexpr int answer_bits = 6;
constexpr int context_symbols = 7;
constexpr int widest_steps = 9;
constexpr std::uint32_t unknown_degree = 12;

using Spelling = std::array<Symbol, context_symbols>;

/// The symbols of a context, in the order in which a match must share them. The metre and the place take three.
Spelling spelling_of(Question question, const TuneContext& context) {
  const auto metre = static_cast<Symbol>(1 + context.metre);
  const auto beat = static_cast<Symbol>(1 + context.pulse / quarter_pulses);
  const auto within = static_cast<Symbol>(1 + context.pulse % quarter_pulses);
  const auto& [ioi_1, ioi_2, ioi_3, ioi_4] = context.iois;
  const auto& [interval_1, interval_2, interval_3, interval_4, interval_5] = context.intervals;
  if (question == Question::ioi) return {metre, beat, within, ioi_1, ioi_2, ioi_3, ioi_4};
  if (question == Question::interval) return {interval_1, ioi_1, interval_2, interval_3, interval_4, interval_5};
  // More intervals than a figure has before its first bar line would favour the late places of a bar. IOIs would favour
  // long notes, and so slow readings.
  return {interval_1, interval_2, interval_3};
}

/// Whether so many symbols are a whole context, and do not end halfway through the place.
bool is_whole(Question question, int symbols) { return question != Question::ioi || symbols >= 3; }

Symbol symbol_at(const FigureVote& vote, int index) {
  return static_cast<Symbol>((vote.key >> (answer_bits + symbol_bits * (context_symbols - 1 - index))) % symbol_count);
}

/// Of votes that share their first `index` symbols, those that go on with `symbol`.
std::span<const FigureVote> narrowed(std::span<const FigureVote> votes, int index, Symbol symbol) {
  const auto of = [&](const FigureVote& vote) { return symbol_at(vote, index); };
  return {std::ranges::lower_bound(votes, symbol, {}, of), std::ranges::upper_bound(votes, symbol, {}, of)};
}

class IndexBuilder {
 public:
  /// Files the notes of `bars`, which follow those of `before`.
  void add(const Pattern& pattern, std::span<const PatternBar> before, std::span<const PatternBar> bars,
           double weight) {
    const std::optional<TuneGrid> grid = TuneGrid::of(bars[0].metre);
    if (!grid) return;
    if (index_.patterns.empty() || index_.patterns.back() != pattern.id) index_.patterns.push_back(pattern.id);
    index_.metre_weights[grid->metre] += static_cast<float>(weight);
    TuneContext context{static_cast<std::uint8_t>(grid->metre)};
    const corpora::PatternOnset* last = nullptr;
    Pulses last_at = 0;
    Pulses bar_at = 0;
    for (std::size_t i = 0; i < before.size() + bars.size(); ++i) {
      const PatternBar& bar = i < before.size() ? before[i] : bars[i - before.size()];
      if (bar.metre != bars[0].metre) return;
      for (const corpora::PatternOnset& onset : bar.onsets) {
        const Pulses at = bar_at + grid->pulses(onset.offset);
        if (last == nullptr) {
          context.pulse = static_cast<std::uint8_t>(at % bar_pulses(grid->metre));
        } else {
          context = file(pattern, context, at - last_at, *last, onset, i < before.size() ? 0 : weight);
        }
        last = &onset;
        last_at = at;
      }
      bar_at += grid->pulses(bar.length);
    }
  }

  FigureIndex finish() {
    for (std::vector<FigureVote>& votes : index_.votes) {
      std::ranges::sort(votes, [](const FigureVote& a, const FigureVote& b) {
        return a.key != b.key ? a.key < b.key : a.weight != b.weight ? a.weight > b.weight : a.pattern < b.pattern;
      });
      std::vector<FigureVote> joined;
      for (const FigureVote& vote : votes) {
        if (joined.empty() || joined.back().key != vote.key) {
          joined.push_back(vote);
        } else {
          joined.back().weight += vote.weight;
        }
      }
      votes = std::move(joined);
    }
    return std::move(index_);
  }

 private:
  /// Files the step from one onset to the next, and returns the context after it.
  TuneContext file(const Pattern& pattern, TuneContext context, Pulses ioi, const corpora::PatternOnset& from,
                   const corpora::PatternOnset& to, double weight) {
    const auto vote = [&](Question question, Answer answer, std::uint32_t degree) {
      std::uint64_t key = 0;
      for (const Symbol symbol : spelling_of(question, context)) key = key << symbol_bits | symbol;
      if (weight > 0)
        index_.votes[static_cast<int>(question)].push_back({key << answer_bits | answer, static_cast<float>(weight),
                                                            static_cast<std::uint32_t>(index_.patterns.size() - 1),
                                                            degree});
    };
    vote(Question::ioi, ioi_symbol(ioi), unknown_degree);
    context = context.after_ioi(ioi);
    if (to.pitches.empty() || from.pitches.empty()) return context;
    const Symbol interval = interval_symbol(to.pitches.back() - from.pitches.back());
    vote(Question::interval, interval, unknown_degree);
    context = context.after_interval(interval);
    // The three notes that lead into a figure stand in another, and would count twice.
    const std::optional<Answer> place = context.place();
    if (place && context.intervals[2] != 0)
      vote(Question::place, *place,
           pattern.key_fifths ? (to.pitches.back() + 5 * (*pattern.key_fifths + 12)) % 12 : unknown_degree);
    return context;
  }

  FigureIndex index_;
};

}  // namespace

Symbol interval_symbol(int semitones) {
  return static_cast<Symbol>(1 + widest_steps + std::clamp(blast::scale_steps(semitones), -widest_steps, widest_steps));
}

Symbol ioi_symbol(Pulses ioi) {
  static constexpr std::array usual = {2,  3,  4,  6,  8,  9,  12, 15, 16, 18, 21, 24,
                                       27, 30, 36, 42, 48, 54, 60, 66, 72, 84, 96};
  const auto* found = std::ranges::find(usual, ioi);
  return found == usual.end() ? unusual_ioi : static_cast<Symbol>(1 + found - usual.begin());
}

std::optional<Answer> TuneContext::place() const {
  constexpr Pulses eighth = quarter_pulses / 2;
  if (pulse % eighth != 0) return std::nullopt;
  Pulses before = pulse;
  for (std::size_t other = 0; other < metre; ++other) before += bar_pulses(other);
  return static_cast<Answer>(before / eighth);
}

TuneContext TuneContext::after_ioi(Pulses ioi) const {
  return {metre,
          static_cast<std::uint8_t>((pulse + ioi) % bar_pulses(metre)),
          {ioi_symbol(ioi), iois[0], iois[1], iois[2]},
          intervals};
}

TuneContext TuneContext::after_interval(Symbol interval) const {
  return {metre, pulse, iois, {interval, intervals[0], intervals[1], intervals[2], intervals[3]}};
}

FigureIndex FigureIndex::of(const corpora::Library& library) {
  std::unordered_map<corpora::PatternId, const Pattern*> in_use;
  std::unordered_set<corpora::PatternId> followed;
  for (const Pattern& pattern : library) {
    if (pattern.kind == Pattern::Kind::piece || pattern.status != Pattern::Status::accepted) continue;
    in_use[pattern.id] = &pattern;
    for (const Pattern::Successor& successor : pattern.successors) followed.insert(successor.id);
  }
  IndexBuilder builder;
  for (const Pattern& pattern : library) {
    if (!in_use.contains(pattern.id)) continue;
    const double weight = weight_of(pattern);
    for (const auto& [id, count] : pattern.successors) {
      const double share = std::min(static_cast<double>(count) / static_cast<double>(pattern.count), 1.0);
      if (in_use.contains(id)) builder.add(*in_use[id], pattern.bars, in_use[id]->bars, weight * share);
    }
    // A rhythm that nothing leads to is taken for an ostinato.
    const bool ostinato = pattern.kind == Pattern::Kind::rhythm && !followed.contains(pattern.id);
    if (ostinato) builder.add(pattern, std::span(pattern.bars).last(1), pattern.bars, weight);
    if (pattern.kind == Pattern::Kind::melody) builder.add(pattern, {}, pattern.bars, weight);
  }
  return builder.finish();
}

std::pair<const FigureVote*, int> FigureIndex::longest_match(Question question, const TuneContext& context,
                                                             Answer answer) const {
  const Spelling spelling = spelling_of(question, context);
  std::array<std::span<const FigureVote>, context_symbols + 1> matches = {votes[static_cast<int>(question)]};
  int length = 0;
  for (; length < context_symbols && spelling[length] != 0; ++length)
    matches[length + 1] = narrowed(matches[length], length, spelling[length]);
  for (; length > 0 && is_whole(question, length); --length) {
    const FigureVote* best = nullptr;
    for (const FigureVote& vote : matches[length]) {
      if (vote.key % answer_count == answer && (best == nullptr || vote.weight > best->weight)) best = &vote;
    }
    if (best != nullptr) return {best, length};
  }
  return {nullptr, 0};
}

FigurePoll::FigurePoll(std::span<const Voter> voters, Question question, float caution)
    : voters_(voters), question_(question), caution_(caution), nodes_(1) {
  for (std::size_t k = 0; k < voters.size(); ++k)
    nodes_[0].votes.at(k) = voters[k].index->votes[static_cast<int>(question)];
  if (is_whole(question, 0)) tally(nodes_[0]);
}

const FigurePoll::Result& FigurePoll::ask(const TuneContext& context) {
  constexpr std::uint32_t no_match = UINT32_MAX;
  const Spelling spelling = spelling_of(question_, context);
  std::uint32_t at = 0;
  for (int length = 0; length < context_symbols && spelling[length] != 0; ++length) {
    if (nodes_[at].children[spelling[length]] == 0) {
      Node child{nodes_[at].result};
      for (std::size_t k = 0; k < voters_.size(); ++k)
        child.votes[k] = narrowed(nodes_[at].votes[k], length, spelling[length]);
      const bool matched = !child.votes[0].empty() || !child.votes[1].empty();
      nodes_[at].children[spelling[length]] = matched ? static_cast<std::uint32_t>(nodes_.size()) : no_match;
      if (matched && is_whole(question_, length + 1)) tally(child);
      if (matched) nodes_.push_back(child);
    }
    if (nodes_[at].children[spelling[length]] == no_match) break;
    at = nodes_[at].children[spelling[length]];
  }
  return nodes_[at].result;
}

/// Witten and Bell: a context that has had many different answers will have more, and leaves more to shorter matches.
void FigurePoll::tally(Node& node) const {
  std::array<float, answer_count> weights{};
  for (std::size_t k = 0; k < voters_.size(); ++k) {
    for (const FigureVote& vote : node.votes[k]) weights[vote.key % answer_count] += voters_[k].weight * vote.weight;
  }
  float total = 0;
  float unseen = 0;
  for (const float weight : weights) {
    total += weight;
    unseen += weight > 0 ? caution_ : 0;
  }
  if (total == 0) return;
  for (std::size_t answer = 0; answer < answer_count; ++answer)
    node.result.shares[answer] = (weights[answer] + unseen * node.result.shares[answer]) / (total + unseen);
  node.result.undecided *= unseen / (total + unseen);
}

}  // namespace musicblast::indexer
