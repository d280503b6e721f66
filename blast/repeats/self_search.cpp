#include "blast/repeats/self_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include "blast/align/x_drop.hpp"
#include "blast/seed/word_index.hpp"

namespace musicblast::blast::repeats {
namespace {

constexpr float ungapped_drop = 3.0F;
constexpr float trigger_share = 0.7F;  ///< of a significant score, which an ungapped stretch needs to be extended
/// A word is paired with so many of its next occurrences. Farther repeats are seeded by their rarer words, or follow
/// from a chain of nearer ones.
constexpr std::size_t partners = 48;
/// Bounds the work on a piece that repeats one figure without end: an event joins only so many alignments.
constexpr std::uint8_t most_alignments_each = 48;
/// Karlin and Altschul's. It would be 1 for log-odds of independent steps, but neighbouring ratios share a length.
constexpr double lambda = 0.8;

/// A sequence against itself, in the upper triangle of the table: the rows are the earlier side.
struct SelfPolicy {
  using Score = float;
  enum Move : std::uint8_t { match, skip_earlier, skip_later };
  static constexpr std::array<Point, 3> moves = {{{1, 1}, {1, 0}, {0, 1}}};
  static constexpr float barred = -1000;

  [[nodiscard]] Point size() const {
    return {static_cast<int>(similarity.size()), static_cast<int>(similarity.size())};
  }

  [[nodiscard]] float score(std::size_t move, Point end) const {
    if (end.row >= end.column) return barred;
    if (move == match) return similarity(end.row - 1, end.column - 1);
    return similarity.starts_line(move == skip_earlier ? end.row - 1 : end.column - 1)
               ? barred
               : -similarity.fidelity().gap_cost;
  }

  const Similarity& similarity;
};

/// Extends seeds, and keeps the alignments that are significant and new. A seed is the point before a pair of events.
class SelfAligner {
 public:
  SelfAligner(const Similarity& similarity, float least_score, SelfSearch& result)
      : policy_{similarity},
        least_score_(least_score),
        result_(result),
        tried_until_(similarity.size(), -1),
        uses_(similarity.size()) {}

  /// Seeds must come with rising rows.
  void try_seed(Point seed) {
    int& tried_until = tried_until_[seed.column - seed.row];
    if (seed.row <= tried_until || uses_[seed.row] >= most_alignments_each) return;
    const auto [ahead, steps] = ungapped(seed, 1);
    tried_until = seed.row + steps;
    if (ahead + ungapped({seed.row - 1, seed.column - 1}, -1).first >= trigger_share * least_score_) extend(seed);
  }

  void extend(Point anchor) {
    std::vector<Edit> path;
    x_drop_.extend(policy_, anchor, policy_.similarity.fidelity().x_drop, &path);
    SelfAlignment pairs;
    float score = 0;
    std::size_t known = 0;
    for (const auto& [move, end] : path) {
      score += policy_.score(move, end);
      if (move != SelfPolicy::match) continue;
      pairs.push_back({static_cast<std::uint32_t>(end.row - 1), static_cast<std::uint32_t>(end.column - 1), score});
      const auto bits = kept_.find(key_of(pairs.back()));
      known += bits != kept_.end() && (bits->second & bit_of(pairs.back())) != 0;
      tried_until_[end.column - end.row] = std::max(tried_until_[end.column - end.row], end.row - 1);
    }
    if (score < least_score_ || 2 * known > pairs.size()) return;
    for (const Pair& pair : pairs) {
      kept_[key_of(pair)] |= bit_of(pair);
      uses_[pair.earlier] = std::min<std::uint8_t>(uses_[pair.earlier] + 1, most_alignments_each);
    }
    if (const Pair first = pairs.front(); policy_.similarity.may_open(first.earlier - 1, first.later - 1))
      pairs.insert(pairs.begin(), {first.earlier - 1, first.later - 1});
    result_.alignments.push_back(std::move(pairs));
  }

  [[nodiscard]] std::size_t gapped_cells() const { return x_drop_.cells_filled(); }

 private:
  static std::uint64_t key_of(Pair pair) { return std::uint64_t{pair.later - pair.earlier} << 32 | pair.earlier / 64; }
  static std::uint64_t bit_of(Pair pair) { return std::uint64_t{1} << pair.earlier % 64; }

  /// The best score along the diagonal, and how many steps it takes.
  std::pair<float, int> ungapped(Point at, int direction) {
    std::pair<float, int> best;
    float score = 0;
    for (int step = 1; at.row >= 0 && at.column < policy_.size().column && score > best.first - ungapped_drop;
         ++step, ++result_.cells) {
      score += policy_.similarity(at.row, at.column);
      if (score > best.first) best = {score, step};
      at = {at.row + direction, at.column + direction};
    }
    return best;
  }

  SelfPolicy policy_;
  XDrop<SelfPolicy> x_drop_;
  float least_score_;
  SelfSearch& result_;
  std::vector<int> tried_until_;  ///< for each diagonal, a row
  std::vector<std::uint8_t> uses_;
  std::unordered_map<std::uint64_t, std::uint64_t> kept_;  ///< a bit for each pair of a kept alignment
};

/// Where each local alignment of the full table is at its best. As in an extension, one ends on falling by `x_drop`.
std::vector<Point> table_peaks(const Similarity& similarity, float least_score) {
  struct Path {
    float score = 0;
    float best = 0;
    std::size_t origin = 0;
  };
  const std::size_t size = similarity.size();
  const float gap_cost = similarity.fidelity().gap_cost;
  const float x_drop = similarity.fidelity().x_drop;
  std::map<std::size_t, std::pair<float, Point>> peaks;
  std::vector<Path> above(size), row(size);
  for (std::size_t i = 0; i < size; ++i) {
    row[i] = {};
    for (std::size_t j = i + 1; j < size; ++j) {
      const float match = similarity(i, j);
      Path path = above[j - 1].score > 0 ? above[j - 1] : Path{.origin = i * size + j};
      path.score += match;
      for (const Path& gapped : {above[j], row[j - 1]}) {
        if (gapped.score - gap_cost > path.score) path = {gapped.score - gap_cost, gapped.best, gapped.origin};
      }
      if (auto& peak = path.best;
          path.score > peak && (peak = path.score) >= least_score && peak > peaks[path.origin].first) {
        peaks[path.origin] = {peak, {static_cast<int>(i), static_cast<int>(j)}};
      }
      row[j] = path.score > std::max(0.0F, path.best - x_drop) && match > -x_drop ? path : Path{};
    }
    std::swap(above, row);
  }
  std::vector<Point> cells;
  cells.reserve(peaks.size());
  for (const auto& [origin, peak] : peaks) cells.push_back(peak.second);
  return cells;
}

}  // namespace

Significance self_significance(std::size_t events) {
  return {Tail::of_log_odds(lambda), static_cast<double>(events) * static_cast<double>(events) / 2};
}

SelfSearch self_search(const Similarity& similarity, double most_evalue, bool exhaustive) {
  const std::size_t size = similarity.size();
  if (size < 2) return {};
  SelfSearch result{.table_cells = size * (size - 1) / 2};
  const auto least_score = static_cast<float>(std::max(1.0, self_significance(size).score_for(most_evalue)));
  SelfAligner aligner(similarity, least_score, result);
  if (exhaustive) {
    for (const Point peak : table_peaks(similarity, least_score)) aligner.extend(peak);
    result.cells = result.table_cells;
  } else {
    // A seed is a word's second step, since its first is the likeliest to differ in rhythm.
    constexpr int second_step = 2;
    const std::span<const Word> words = similarity.words();
    std::vector<std::span<const Posting>> later(words.size());
    const WordIndex index(words);
    index.for_each_word([&](std::span<const Posting> postings) {
      for (std::size_t k = 0; k < postings.size(); ++k) later[postings[k].place] = postings.subspan(k + 1);
    });
    for (int at = 0; at < std::ssize(words); ++at) {
      for (const Posting other : later[at].first(std::min(partners, later[at].size())))
        aligner.try_seed({at + second_step, static_cast<int>(other.place) + second_step});
    }
    result.cells += aligner.gapped_cells();
  }
  std::ranges::stable_sort(result.alignments, std::greater(),
                           [](const SelfAlignment& pairs) { return pairs.back().score; });
  return result;
}

}  // namespace musicblast::blast::repeats
