#include "indexer/patterns/figure_finder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "blast/significance/statistics.hpp"
#include "corpora/layout/strands.hpp"
#include "indexer/transcribe/tune/tune_grid.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Pattern;
using corpora::PatternBar;

constexpr std::size_t lead_in_notes = 3;
constexpr std::size_t fewest_figure_notes = 3;  // besides the lead-in
constexpr std::size_t most_figure_notes = 32;
constexpr std::size_t most_variants = 300'000;  // while counting
constexpr std::size_t frequent_pieces = 3;
constexpr int first_pitch = 72;  // of every figure, so that its transpositions have one id

/// The figure whose first full bar is `first`; empty if there is none.
std::vector<PatternBar> figure_at(const std::vector<PatternBar>& line, std::size_t first) {
  const corpora::Metre metre = line[first].metre;
  std::vector<PatternBar> bars;
  if (first > 0 && line[first - 1].metre == metre && !line[first - 1].onsets.empty() &&
      line[first - 1].length <= metre.bar_length()) {
    PatternBar& lead_in = bars.emplace_back(line[first - 1]);
    lead_in.onsets.erase(lead_in.onsets.begin(),
                         lead_in.onsets.end() - std::min<std::ptrdiff_t>(std::ssize(lead_in.onsets), lead_in_notes));
    for (corpora::PatternOnset& onset : lead_in.onsets) onset.offset += metre.bar_length() - lead_in.length;
    lead_in.length = metre.bar_length();
  }
  std::size_t notes = 0;
  for (std::size_t i = first; notes < fewest_figure_notes; ++i) {
    if (i == line.size() || i == first + 2 || !is_full(line[i]) || line[i].metre != metre) return {};
    notes += bars.emplace_back(line[i]).onsets.size();
  }
  return notes <= most_figure_notes ? bars : std::vector<PatternBar>();
}

blast::repeats::Figure figure_of(const Pattern& pattern, bool frequent) {
  const corpora::Metre metre = pattern.bars[0].metre;
  const std::optional<TuneGrid> grid = TuneGrid::of(metre);
  blast::repeats::Figure figure{.metre = static_cast<int>(grid ? grid->metre : tune_metres.size() + metre.count),
                                .frequent = frequent};
  const double pulse = grid ? grid->pulse.value() : 1.0 / quarter_pulses;
  for (double start = 0; const PatternBar& bar : pattern.bars) {
    for (const auto& [offset, pitches] : bar.onsets)
      figure.notes.push_back({.pitch = pitches[0], .onset = std::round((start + offset.value()) / pulse)});
    start += bar.length.value();
  }
  return figure;
}

}  // namespace

bool is_full(const PatternBar& bar) {
  constexpr std::size_t most_bar_onsets = 96;
  return bar.length == bar.metre.bar_length() && !bar.onsets.empty() && bar.onsets.size() <= most_bar_onsets;
}

void FigureFinder::add(const corpora::Piece& piece, const std::vector<PatternBar>& line,
                       const Pattern::Occurrence& name) {
  ++piece_number_;
  std::set<std::pair<int, int>> seen;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (!seen.emplace(i > 0 ? piece.bars[i - 1].written : -1, piece.bars[i].written).second) continue;
    std::vector<PatternBar> bars = figure_at(line, i);
    if (bars.empty()) continue;
    const int shift = first_pitch - bars[0].onsets[0].pitches[0];
    for (PatternBar& bar : bars) {
      for (corpora::PatternOnset& onset : bar.onsets)
        onset.pitches[0] = static_cast<char>(std::clamp(onset.pitches[0] + shift, 0, 127));
    }
    const corpora::PatternId id = pattern_id(Pattern::Kind::melody, bars);
    const auto [entry, fresh] = variants_.try_emplace(id);
    auto& [pattern, pieces] = entry->second;
    if (fresh) {
      pattern = {.id = id,
                 .kind = Pattern::Kind::melody,
                 .count = 0,
                 .origin = fmt::format("{}, bar {}", name.title, piece.bars[i].number),
                 .bars = std::move(bars)};
      if (!piece.keys.empty())
        pattern.key_fifths = ((key_at(piece, piece.bars[i].position).fifths + 7 * shift + 5) % 12 + 12) % 12 - 5;
    }
    ++pattern.count;
    if (pattern.occurrences.size() < named_occurrences)
      pattern.occurrences.push_back({name.title, name.file, piece.bars[i].number});
    if (pieces.empty() || pieces.back() != piece_number_) pieces.push_back(piece_number_);
  }
  // Past the limit, the rarest are forgotten until half of the room is free.
  for (std::int64_t least = 2; variants_.size() > (least == 2 ? most_variants : most_variants / 2); ++least)
    std::erase_if(variants_, [&](const auto& entry) { return entry.second.pattern.count < least; });
}

corpora::Library FigureFinder::finish(int least_count, const std::unordered_set<corpora::PatternId>& decided) {
  std::vector<Variant*> ranked;
  double places = 0;
  for (auto& [id, variant] : variants_) places += static_cast<double>(ranked.emplace_back(&variant)->pattern.count);
  std::ranges::sort(ranked, std::greater(), [&](const Variant* variant) {
    return std::tuple(decided.contains(variant->pattern.id), variant->pieces.size(), variant->pattern.count,
                      variant->pattern.id);
  });
  std::vector<blast::repeats::Figure> figures(ranked.size());
  std::ranges::transform(ranked, figures.begin(), [&](const Variant* variant) {
    return figure_of(variant->pattern,
                     variant->pieces.size() >= frequent_pieces || decided.contains(variant->pattern.id));
  });
  const std::vector<std::uint32_t> prototypes = cluster_figures(figures);

  std::vector<std::int64_t> differing(ranked.size());
  for (std::size_t k = 0; k < ranked.size(); ++k) {
    if (prototypes[k] == k) continue;
    auto& [pattern, pieces] = *ranked[prototypes[k]];
    const Variant& member = *ranked[k];
    pattern.count += member.pattern.count;
    differing[prototypes[k]] += member.pattern.count;
    pieces.insert(pieces.end(), member.pieces.begin(), member.pieces.end());
    if (pattern.occurrences.size() < named_occurrences) pattern.occurrences.push_back(member.pattern.occurrences[0]);
  }
  corpora::Library library;
  for (std::size_t k = 0; k < ranked.size(); ++k) {
    auto& [pattern, pieces] = *ranked[k];
    if (prototypes[k] != k || pattern.count < least_count) continue;
    pattern.pieces = std::ssize(std::set(pieces.begin(), pieces.end()));
    pattern.spread_percent = static_cast<int>(100 * differing[k] / pattern.count);
    const double log10_evalue = blast::log10_evalue_of_count(surprise_of(figures[k]), pattern.count - differing[k],
                                                             places, static_cast<double>(ranked.size()));
    pattern.log10_evalue = std::round(10 * log10_evalue) / 10;
    library.push_back(std::move(pattern));
  }
  variants_.clear();
  return library;
}

}  // namespace musicblast::indexer
