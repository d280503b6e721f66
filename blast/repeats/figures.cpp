#include "blast/repeats/figures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "blast/align/x_drop.hpp"
#include "blast/seed/word_index.hpp"
#include "blast/significance/background.hpp"

namespace musicblast::blast::repeats {
namespace {

constexpr std::size_t figure_word_steps = 3;
constexpr std::size_t figure_votes_each_word = 24;
constexpr std::size_t extended_prototypes = 3;
constexpr float figure_x_drop = 3;
constexpr float changed_note = -0.5F;  // against 1 for a step that agrees
constexpr float least_figure_identity = 0.6F;

std::vector<Word> placed_words(const Figure& figure) {
  std::vector<Word> words = words_of(figure.notes, Alphabet::scale_steps, figure_word_steps);
  for (std::size_t k = 0; k < words.size(); ++k)
    words[k] += static_cast<Word>(std::lround(figure.notes[k].onset * 64 + figure.metre)) * 0x9E3779B1U;
  return words;
}

/// Point (i, j) stands at note i of one figure and note j of the other. A move may only join notes of one onset.
struct FigurePolicy {
  using Score = float;
  static constexpr std::array<Point, 4> moves = {{{1, 1}, {2, 1}, {1, 2}, {2, 2}}};

  [[nodiscard]] Point size() const { return {static_cast<int>(first.size()) - 1, static_cast<int>(second.size()) - 1}; }

  [[nodiscard]] float score(std::size_t move, Point end) const {
    const Point start = {end.row - moves[move].row, end.column - moves[move].column};
    const bool same_times =
        first[end.row].onset == second[end.column].onset && first[start.row].onset == second[start.column].onset;
    const bool same_steps = scale_steps(first[end.row].pitch - first[start.row].pitch) ==
                            scale_steps(second[end.column].pitch - second[start.column].pitch);
    return same_times && same_steps ? 1 + (move == 0 ? 0 : changed_note) : -2 * figure_x_drop;
  }

  std::span<const Slice> first;
  std::span<const Slice> second;
};

}  // namespace

float surprise_of(const Figure& figure) {
  std::array<int, 2> intervals = {leap_class, leap_class};
  std::array<int, 2> ratios = {no_ratio_class, no_ratio_class};
  float nats = 0;
  for (std::size_t k = 1; k < figure.notes.size(); ++k) {
    const int interval = interval_class(figure.notes[k].pitch - figure.notes[k - 1].pitch);
    const int ratio = k == 1 ? no_ratio_class : ratio_class(log2_ratio_at(figure.notes, k));
    nats += interval_surprise(intervals[0], intervals[1], interval) +
            (k == 1 ? 0 : ratio_surprise(ratios[0], ratios[1], ratio));
    intervals = {intervals[1], interval};
    ratios = {ratios[1], ratio};
  }
  return nats;
}

std::vector<std::uint32_t> cluster_figures(std::span<const Figure> figures) {
  std::vector<std::vector<Word>> words(figures.size());
  std::vector<Posting> postings;
  for (std::uint32_t k = 0; k < figures.size(); ++k) {
    for (const Word word : words[k] = placed_words(figures[k])) postings.push_back({word, k});
  }
  const WordIndex index(std::move(postings));
  XDrop<FigurePolicy> extender;
  std::vector<std::uint32_t> prototypes(figures.size());
  std::iota(prototypes.begin(), prototypes.end(), 0);
  for (std::uint32_t k = 0; k < figures.size(); ++k) {
    float best = figures[k].frequent ? 1 : least_figure_identity;
    std::size_t extended = 0;
    for (const std::uint32_t other : index.vote(words[k], 0, figure_votes_each_word)) {
      if (other >= k || prototypes[other] != other || figures[other].metre != figures[k].metre) continue;
      const auto shared = std::ranges::find_first_of(words[k], words[other]);
      const Point seed = {static_cast<int>(shared - words[k].begin()),
                          static_cast<int>(std::ranges::find(words[other], *shared) - words[other].begin())};
      const FigurePolicy policy{figures[k].notes, figures[other].notes};
      const float identity = extender.extend(policy, seed, figure_x_drop) /
                             static_cast<float>(std::max(policy.size().row, policy.size().column));
      if (identity > best || (identity == best && prototypes[k] == k))
        std::tie(best, prototypes[k]) = std::pair(identity, other);
      if (++extended == extended_prototypes) break;
    }
  }
  return prototypes;
}

}  // namespace musicblast::blast::repeats
