// Gapped X-drop extension of one seed hit (Kilian 2004, section 3.3), under any scoring policy.
//
// A policy compares a first sequence, down the rows, with a second, along the columns. It has
//   Score                       a number type;
//   moves                       an array of Points: how many items of each sequence a move uses, at most two;
//   Point size()                the lengths of the sequences;
//   Score score(move, Point)    what move number `move` earns if it ends at that point.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace musicblast::blast {

/// A point between items: so many of the first sequence lie before it, and so many of the second.
struct Point {
  int row = 0;
  int column = 0;
};

/// One move of an alignment.
struct Edit {
  std::size_t move = 0;
  Point end;
};

/// Holds reusable memory, so each thread needs its own.
template <class Policy>
class XDrop {
 public:
  using Score = typename Policy::Score;

  /// The score of the best alignment through `anchor`. It grows both ways, and drops a cell that falls more than
  /// `x_drop` under the best so far, so the time is linear in its length. `path` gets its moves, in order.
  Score extend(const Policy& policy, Point anchor, Score x_drop, std::vector<Edit>* path = nullptr) {
    const Score before = grow<-1>(policy, anchor, x_drop, path);
    const std::ptrdiff_t earlier_moves = path != nullptr ? std::ssize(*path) : 0;
    const Score after = grow<1>(policy, anchor, x_drop, path);
    if (path != nullptr) std::reverse(path->begin() + earlier_moves, path->end());
    return before + after;
  }

  /// How many cells all extensions so far have filled.
  [[nodiscard]] std::size_t cells_filled() const { return cells_filled_; }

 private:
  static constexpr Score dropped = -1'000'000;
  static constexpr int longest_move = 2;

  struct Cell {
    Score score = dropped;
    unsigned move = 0;
  };

  /// The columns of one row from its first live cell to its last.
  struct Band {
    int first = 0;
    int end = 0;
    int offset = 0;  ///< added to a column, gives its index in `cells_`
  };

  /// Rows and columns count from the anchor outwards. `path` gets the moves, the farthest first.
  template <int Direction>
  Score grow(const Policy& policy, Point anchor, Score x_drop, std::vector<Edit>* path) {
    const Point room =
        Direction < 0 ? anchor : Point{policy.size().row - anchor.row, policy.size().column - anchor.column};
    const auto end_of = [&](int row, int column, Point move) {
      return Direction > 0 ? Point{anchor.row + row, anchor.column + column}
                           : Point{anchor.row - row + move.row, anchor.column - column + move.column};
    };
    cells_.assign(1, {0});
    bands_.assign(1, {0, 1, 0});
    Score best = 0;
    Point best_at;
    for (int row = 1, empty_rows = 0; row <= room.row && empty_rows < longest_move; ++row) {
      std::array<Band, longest_move + 1> above = {Band{}, bands_[row - 1], row > 1 ? bands_[row - 2] : Band{}};
      const int first = std::min(above[1].first, above[2].first == above[2].end ? above[1].first : above[2].first);
      const int reach = std::max(above[1].end, above[2].end) + longest_move - 1;
      Band& band = above[0] = {first, first, static_cast<int>(cells_.size()) - first};
      for (int column = first; column <= room.column && column <= std::max(reach, band.end);
           ++column, ++cells_filled_) {
        Cell cell;
        for (unsigned move = 0; move < Policy::moves.size(); ++move) {
          const Point size = Policy::moves[move];
          const Band& source = above[size.row];
          if (column - size.column < source.first || column - size.column >= source.end) continue;
          const Score score =
              cells_[source.offset + column - size.column].score + policy.score(move, end_of(row, column, size));
          if (score > cell.score) cell = {score, move};
        }
        if (cell.score < best - x_drop) continue;
        if (band.first == band.end) band = {column, column, static_cast<int>(cells_.size()) - column};
        cells_.resize(band.offset + column);
        cells_.push_back(cell);
        band.end = column + 1;
        if (cell.score <= best) continue;
        best = cell.score;
        best_at = {row, column};
      }
      empty_rows = band.first == band.end ? empty_rows + 1 : 0;
      bands_.push_back(band);
    }
    for (Point at = best_at; path != nullptr && at.row > 0;) {
      const unsigned move = cells_[bands_[at.row].offset + at.column].move;
      path->push_back({move, end_of(at.row, at.column, Policy::moves[move])});
      at = {at.row - Policy::moves[move].row, at.column - Policy::moves[move].column};
    }
    return best;
  }

  std::vector<Cell> cells_;
  std::vector<Band> bands_;
  std::size_t cells_filled_ = 0;
};

}  // namespace musicblast::blast
