#include "blast/repeats/self_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

namespace musicblast::blast::repeats {
namespace {

constexpr float x_drop = 16.0F;  ///< enough to pass one left-out note, which also spoils three ratios
constexpr float ungapped_drop = 3.0F;
constexpr float gap_cost = 5.0F;
constexpr float trigger_share = 0.7F;  ///< of a significant score, which an ungapped stretch needs to be extended
/// A word is paired with so many of its next occurrences. Farther repeats are seeded by their rarer words, or follow
/// from a chain of nearer ones.
constexpr std::size_t partners = 48;
/// Bounds the work on a piece that repeats one figure without end: an event joins only so many alignments.
constexpr std::uint8_t most_alignments_each = 48;
/// Karlin and Altschul's. It would be 1 for log-odds of independent steps, but neighbouring ratios share a length.
constexpr double lambda = 0.8;
constexpr float dead = -1e9F;

struct Cell {
  std::int64_t earlier = 0;
  std::int64_t later = 0;
};

class Extender {
 public:
  Extender(const Similarity& similarity, float least_score, SelfSearch& result)
      : similarity_(similarity),
        least_score_(least_score),
        result_(result),
        size_(std::ssize(similarity)),
        tried_until_(similarity.size(), -1),
        uses_(similarity.size()) {}

  /// Seeds must come with rising `earlier`.
  void try_seed(Cell seed) {
    if (seed.earlier <= tried_until(seed) || uses_[static_cast<std::size_t>(seed.earlier)] >= most_alignments_each)
      return;
    const auto [ahead, steps] = ungapped(seed, 1);
    tried_until(seed) = seed.earlier + steps;
    if (ahead + ungapped({seed.earlier - 1, seed.later - 1}, -1).first >= trigger_share * least_score_) extend(seed);
  }

  /// Keeps the best alignment through `anchor`, if it is significant and mostly new.
  void extend(Cell anchor) {
    std::vector<Cell> cells = gapped({anchor.earlier - 1, anchor.later - 1}, -1);
    const std::vector<Cell> ahead = gapped(anchor, 1);
    cells.insert(cells.end(), ahead.rbegin(), ahead.rend());
    SelfAlignment alignment;
    float score = 0;
    std::size_t known = 0;
    for (const Cell& cell : cells) {
      if (!alignment.empty()) {
        score -= gap_cost *
                 static_cast<float>(cell.earlier - alignment.back().earlier + cell.later - alignment.back().later - 2);
      }
      score += at(cell);
      alignment.push_back({static_cast<std::uint32_t>(cell.earlier), static_cast<std::uint32_t>(cell.later), score});
      known += on_path(cell) ? 1 : 0;
      tried_until(cell) = std::max(tried_until(cell), cell.earlier);
    }
    if (score < least_score_ || 2 * known > cells.size()) return;
    if (const Pair first = alignment.front(); similarity_.may_open(first.earlier - 1, first.later - 1))
      alignment.insert(alignment.begin(), {first.earlier - 1, first.later - 1});
    for (const Cell& cell : cells) {
      paths_[word_of(cell)] |= bit_of(cell);
      std::uint8_t& uses = uses_[static_cast<std::size_t>(cell.earlier)];
      uses = std::min<std::uint8_t>(uses + 1, most_alignments_each);
    }
    result_.alignments.push_back(std::move(alignment));
  }

 private:
  enum class Move : std::uint8_t { match, skip_earlier, skip_later };
  struct Row {
    std::int64_t first = 0;  ///< column
    std::size_t offset = 0;  ///< in `moves_`
  };

  std::int64_t& tried_until(Cell cell) { return tried_until_[static_cast<std::size_t>(cell.later - cell.earlier)]; }
  [[nodiscard]] std::int64_t word_of(Cell cell) const {
    return (cell.later - cell.earlier) * size_ + cell.earlier / 64;
  }
  static std::uint64_t bit_of(Cell cell) { return std::uint64_t{1} << (cell.earlier % 64); }
  [[nodiscard]] bool on_path(Cell cell) const {
    const auto word = paths_.find(word_of(cell));
    return word != paths_.end() && (word->second & bit_of(cell)) != 0;
  }

  [[nodiscard]] bool inside(Cell cell) const {
    return cell.earlier >= 0 && cell.later < size_ && cell.earlier < cell.later;
  }
  [[nodiscard]] float at(Cell cell) const {
    return similarity_(static_cast<std::size_t>(cell.earlier), static_cast<std::size_t>(cell.later));
  }

  /// The best score along the diagonal, and how many steps it takes.
  std::pair<float, std::int64_t> ungapped(Cell cell, int direction) {
    std::pair<float, std::int64_t> best;
    float score = 0;
    for (std::int64_t step = 1; inside(cell) && score > best.first - ungapped_drop; ++step, ++result_.cells) {
      if ((score += at(cell)) > best.first) best = {score, step};
      cell = {cell.earlier + direction, cell.later + direction};
    }
    return best;
  }

  /// The matched cells of the best extension from `start` on, the farthest first. Row r and column c of the band have
  /// used up r earlier and c later events.
  std::vector<Cell> gapped(Cell start, int direction) {
    const auto cell_of = [&](std::int64_t row, std::int64_t column) {
      return Cell{start.earlier + direction * (row - 1), start.later + direction * (column - 1)};
    };
    rows_.assign(1, {});
    moves_.assign(1, Move::match);
    above_.assign(1, 0);
    float best = 0;
    std::int64_t best_row = 0, best_column = 0;
    for (std::int64_t row = 1; !above_.empty(); ++row) {
      const std::int64_t first_above = rows_.back().first;
      const auto above = [&](std::int64_t column) {
        const auto index = static_cast<std::size_t>(column - first_above);
        return index < above_.size() ? above_[index] : dead;
      };
      rows_.push_back({first_above, moves_.size()});
      scores_.clear();
      for (std::int64_t column = first_above;; ++column, ++result_.cells) {
        const Cell cell = cell_of(row, column);
        const float similarity = inside(cell) ? at(cell) : dead;
        std::pair<float, Move> way{above(column - 1) + similarity, Move::match};
        if (similarity > -x_drop) {  // a gap may not pass the start of a line either
          if (above(column) - gap_cost > way.first) way = {above(column) - gap_cost, Move::skip_earlier};
          if (!scores_.empty() && scores_.back() - gap_cost > way.first)
            way = {scores_.back() - gap_cost, Move::skip_later};
        }
        const bool alive = way.first > best - x_drop;
        if (!alive && column >= first_above + std::ssize(above_)) break;
        if (!alive && scores_.empty()) {
          ++rows_.back().first;
          continue;
        }
        scores_.push_back(alive ? way.first : dead);
        moves_.push_back(way.second);
        if (way.first > best) best = way.first, best_row = row, best_column = column;
      }
      while (!scores_.empty() && scores_.back() == dead) scores_.pop_back();
      std::swap(above_, scores_);
    }
    std::vector<Cell> cells;
    for (std::int64_t row = best_row, column = best_column; row > 0;) {
      const Row& band = rows_[static_cast<std::size_t>(row)];
      const Move move = moves_[band.offset + static_cast<std::size_t>(column - band.first)];
      if (move == Move::match) cells.push_back(cell_of(row, column));
      row -= move == Move::skip_later ? 0 : 1;
      column -= move == Move::skip_earlier ? 0 : 1;
    }
    return cells;
  }

  const Similarity& similarity_;
  float least_score_;
  SelfSearch& result_;
  std::int64_t size_;
  std::vector<std::int64_t> tried_until_;  ///< for each diagonal
  std::vector<std::uint8_t> uses_;
  std::unordered_map<std::int64_t, std::uint64_t> paths_;  ///< a bit for each cell of a kept alignment
  std::vector<Row> rows_;
  std::vector<Move> moves_;
  std::vector<float> above_;
  std::vector<float> scores_;
};

/// For each place, the next one where the same word starts, or 0.
std::vector<std::size_t> next_words(const Similarity& similarity) {
  std::vector<std::size_t> next(similarity.size());
  std::unordered_map<std::uint64_t, std::size_t> latest;
  for (std::size_t at = 0; at + similarity.word_length() <= similarity.size(); ++at) {
    std::uint64_t word = 0;
    for (std::size_t i = 0; i < similarity.word_length(); ++i) word = word << 8 | (similarity.letter(at + i) & 0xFF);
    if (const auto [known, fresh] = latest.try_emplace(word, at); !fresh) known->second = next[known->second] = at;
  }
  return next;
}

/// Where each local alignment of the full table is at its best. As in an extension, one ends on falling by `x_drop`.
std::vector<Cell> table_peaks(const Similarity& similarity, float least_score) {
  struct Path {
    float score = 0;
    float best = 0;
    std::size_t origin = 0;
  };
  const std::size_t size = similarity.size();
  std::map<std::size_t, std::pair<float, Cell>> peaks;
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
        peaks[path.origin] = {peak, {static_cast<std::int64_t>(i), static_cast<std::int64_t>(j)}};
      }
      row[j] = path.score > std::max(0.0F, path.best - x_drop) && match > -x_drop ? path : Path{};
    }
    std::swap(above, row);
  }
  std::vector<Cell> cells;
  cells.reserve(peaks.size());
  for (const auto& [origin, peak] : peaks) cells.push_back(peak.second);
  return cells;
}

}  // namespace

double log_evalue(double score, std::size_t events) {
  return 2 * std::log(static_cast<double>(events)) - std::log(2.0) - lambda * score;
}

SelfSearch self_search(const Similarity& similarity, double most_evalue, bool exhaustive) {
  const std::size_t size = similarity.size();
  if (size < 2) return {};
  SelfSearch result{.table_cells = size * (size - 1) / 2};
  const auto least_score = static_cast<float>(std::max(1.0, (log_evalue(0, size) - std::log(most_evalue)) / lambda));
  Extender extender(similarity, least_score, result);
  if (exhaustive) {
    for (const Cell peak : table_peaks(similarity, least_score)) extender.extend(peak);
    result.cells = result.table_cells;
  } else {
    const std::vector<std::size_t> next = next_words(similarity);
    for (std::size_t at = 0; at < size; ++at) {
      for (std::size_t other = next[at], count = 0; other != 0 && count < partners; other = next[other], ++count) {
        // The middle of the word: its first step is the likeliest to differ in rhythm.
        extender.try_seed({static_cast<std::int64_t>(at + 1), static_cast<std::int64_t>(other + 1)});
      }
    }
  }
  std::ranges::stable_sort(result.alignments, std::greater(),
                           [](const SelfAlignment& pairs) { return pairs.back().score; });
  return result;
}

}  // namespace musicblast::blast::repeats
