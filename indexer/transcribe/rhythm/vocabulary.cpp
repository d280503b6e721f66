#include "indexer/transcribe/rhythm/vocabulary.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_set>

namespace musicblast::indexer {
namespace {

using corpora::Pattern;
using corpora::PatternBar;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  hash = (hash + value + 1) * 0x9E3779B97F4A7C15;
  return hash ^ (hash >> 32);
}

std::uint64_t shape_key(BarShape shape) { return mixed(shape.beats, shape.compound); }

/// From the least that is remembered to the most.
std::array<std::uint64_t, 4> keys_of(BarShape shape, const RhythmContext& context) {
  const std::uint64_t word = mixed(shape_key(shape), context.word);
  return {mixed(mixed(mixed(0, shape.compound), context.tick % beat_ticks), context.ioi),
          mixed(mixed(shape_key(shape) + 1, context.tick), context.ioi), word, mixed(word, context.word_before)};
}

/// The context after a bar's onsets.
RhythmContext context_of(std::span<const Ticks> onsets) {
  RhythmContext context;
  for (const Ticks tick : onsets) {
    context = {static_cast<std::uint32_t>(mixed(context.word, tick)), 0, tick,
               context.word == 0 ? 0 : tick - context.tick};
  }
  return context;
}

std::vector<Ticks> onsets_of(const PatternBar& bar) {
  std::vector<Ticks> ticks;
  ticks.reserve(bar.onsets.size());
  for (const corpora::PatternOnset& onset : bar.onsets) ticks.push_back(ticks_of(onset.offset, bar.metre));
  return ticks;
}

bool in_use(const Pattern& pattern) {
  return pattern.kind != Pattern::Kind::piece && pattern.status == Pattern::Status::accepted &&
         BarShape::of(pattern.bars[0].metre).beats <= Grammar::most_beats;
}

}  // namespace

RhythmContext RhythmContext::after(Ticks next_ioi, BarShape shape) const {
  const Ticks reached = tick + next_ioi;
  if (reached < shape.ticks())
    return {static_cast<std::uint32_t>(mixed(word, reached)), word_before, reached, next_ioi};
  return {static_cast<std::uint32_t>(mixed(0, reached % shape.ticks())), word, reached % shape.ticks(), next_ioi};
}

void Vocabulary::count(BarShape shape, const RhythmContext& context, Ticks ioi, double weight) {
  for (const std::uint64_t key : keys_of(shape, context)) {
    Continuations& known = contexts_[key];
    auto place = std::ranges::lower_bound(known.iois, ioi, {}, &std::pair<Ticks, float>::first);
    if (place == known.iois.end() || place->first != ioi) place = known.iois.emplace(place, ioi, 0);
    place->second += static_cast<float>(weight);
    known.total += static_cast<float>(weight);
  }
}

/// Counts the IOI over the bar line, and those within the second bar.
void Vocabulary::count_pair(const PatternBar& first, const PatternBar& second, double weight) {
  if (first.onsets.empty() || first.metre != second.metre) return;
  const BarShape shape = BarShape::of(first.metre);
  RhythmContext context = context_of(onsets_of(first));
  for (Ticks before = context.tick - shape.ticks(); const Ticks tick : onsets_of(second)) {
    count(shape, context, tick - before, weight);
    context = context.after(tick - before, shape);
    before = tick;
  }
}

void Vocabulary::add(const corpora::Library& library, double weight) {
  std::unordered_map<corpora::PatternId, const Pattern*> by_id;
  std::unordered_set<corpora::PatternId> followed;
  for (const Pattern& pattern : library) {
    if (!in_use(pattern)) continue;
    by_id[pattern.id] = &pattern;
    for (const Pattern::Successor& successor : pattern.successors) followed.insert(successor.id);
  }
  for (const Pattern& pattern : library) {
    if (!in_use(pattern)) continue;
    const double own = weight * weight_of(pattern);
    metres_[pattern.bars[0].metre] += own;
    for (std::size_t i = 0; i < pattern.bars.size(); ++i) {
      const PatternBar& bar = pattern.bars[i];
      words_.try_emplace(mixed(shape_key(BarShape::of(bar.metre)), context_of(onsets_of(bar)).word), &pattern);
      if (i > 0) count_pair(pattern.bars[i - 1], bar, own);
    }
    for (const auto& [id, count] : pattern.successors) {
      const auto next = by_id.find(id);
      const double share = static_cast<double>(count) / static_cast<double>(pattern.count);
      if (next != by_id.end()) count_pair(pattern.bars.back(), next->second->bars[0], own * std::min(share, 1.0));
    }
    const bool has_lead_in = pattern.kind == Pattern::Kind::melody && pattern.bars.size() > 1;
    if (!followed.contains(pattern.id) && !has_lead_in)
      count_pair(pattern.bars.back(), pattern.bars[0], own);  // as an ostinato
  }
}

void Vocabulary::refine(BarShape shape, const RhythmContext& context, std::span<const Move> moves, float caution,
                        std::span<float> probabilities) const {
  if (contexts_.empty()) return;
  for (const std::uint64_t key : keys_of(shape, context)) {
    const auto found = contexts_.find(key);
    if (found == contexts_.end()) continue;
    // Witten and Bell: a context that has had many different continuations will have more.
    const auto& [total, iois] = found->second;
    const float unseen = caution * static_cast<float>(iois.size());
    const float scale = 1 / (total + unseen);
    auto ioi = iois.begin();
    for (std::size_t i = 0; i < moves.size(); ++i) {
      while (ioi != iois.end() && ioi->first < moves[i].ioi) ++ioi;
      const float seen = ioi != iois.end() && ioi->first == moves[i].ioi ? ioi->second : 0;
      probabilities[i] = (seen + unseen * probabilities[i]) * scale;
    }
  }
}

const Pattern* Vocabulary::find(BarShape shape, std::span<const Ticks> onsets) const {
  const auto found = words_.find(mixed(shape_key(shape), context_of(onsets).word));
  return found == words_.end() ? nullptr : found->second;
}

}  // namespace musicblast::indexer
