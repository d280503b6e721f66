// Names a stretch of a piece by its bars as they are printed, and by the pass where a repeat visits them again.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "corpora/piece.hpp"

namespace musicblast::corpora {

struct BarRange {
  int first = 1;  ///< as printed
  int last = 1;
  int first_pass = 1;  ///< 2 on a bar's second time through
  int last_pass = 1;
  bool plain = true;  ///< it runs straight down the page, on one pass

  /// "3", "1-8", "1-8 (2nd time)" or "16 (1st time) to 4 (2nd time)".
  [[nodiscard]] std::string numbers() const;
  /// The same after "bar" or "bars".
  [[nodiscard]] std::string text() const;
};

/// Making one takes a pass over the bars, so keep it for many stretches. The piece must outlive it.
class BarNames {
 public:
  explicit BarNames(const Piece& piece);

  /// From the bar at `first_s` to the bar at `last_s`. Nothing if the piece has no bars.
  [[nodiscard]] std::optional<BarRange> between(double first_s, double last_s) const;
  /// Its text, or none.
  [[nodiscard]] std::string text(double first_s, double last_s) const;

 private:
  struct Visit {
    int pass = 1;
    int jumps_back = 0;  ///< up to this bar
    bool only = true;    ///< the written bar is played no other time
  };

  const Piece& piece_;
  std::vector<Visit> visits_;  ///< for each bar
};

}  // namespace musicblast::corpora
