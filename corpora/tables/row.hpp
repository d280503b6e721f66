// One row of a table of tunes, whether it came from CSV or from JSON.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "corpora/read.hpp"

namespace musicblast::corpora {

/// Whether a column with this heading holds music, or may.
[[nodiscard]] bool heads_music(std::string_view heading);

/// The cells of one row, each under its heading.
class TuneRow {
 public:
  /// `reading` gets the row's pieces, and the warnings, which name `place`.
  TuneRow(Reading& reading, std::string place, Tally& tally)
      : reading_(reading), place_(std::move(place)), tally_(tally) {}

  void add(std::string_view heading, std::string text);

  /// A bad row gives a warning. Throws InputError only if the whole file is past a limit.
  void read();

 private:
  struct Cell {
    std::string_view heading;
    std::string plain;  ///< the heading's letters, in lower case
    std::string text;
    bool used = false;
  };

  /// The first cell under one of `headings` that `suits`, which is then used up.
  std::string_view take(std::string_view headings, bool (*suits)(std::string_view) = nullptr);
  std::string take_metre();
  std::vector<Piece> read_music();
  std::vector<Piece> read_abc_cell(std::string_view cell);
  Piece read_pae_cell(std::string_view cell);
  void describe(Piece& piece);

  Reading& reading_;
  std::string place_;
  Tally& tally_;
  std::vector<Cell> cells_;
};

}  // namespace musicblast::corpora
