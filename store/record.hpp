// What the store keeps of a piece: all of it, so that hits can be shown after the file has gone, and its lines.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "blast/melody.hpp"
#include "corpora/piece.hpp"
#include "store/card.hpp"

namespace musicblast::store {

/// Notes that follow one another, searched as one melody.
struct Line {
  std::string name;  ///< for people: "Alto", "Piano, staff 2"; may be empty
  bool drums = false;
  std::vector<std::uint32_t> notes;  ///< indices into the piece's notes, with rising onsets

  bool operator==(const Line&) const = default;
};

struct Record {
  corpora::Piece piece;
  std::vector<Line> lines;

  bool operator==(const Record&) const = default;
};

/// The line as the engine sees it.
[[nodiscard]] blast::Melody melody_of(const corpora::Piece& piece, const Line& line);

/// A record made ready to write. Packing is most of the work, and needs no database.
struct PackedRecord {
  struct PackedLine {
    blast::Melody melody;
    bool drums = false;
  };

  explicit PackedRecord(const Record& record);

  std::string title;
  std::string composer;
  std::string metre;  ///< the first; empty if unknown
  std::size_t notes = 0;
  Card card;
  std::string prose;
  std::string content;
  std::vector<PackedLine> lines;
};

}  // namespace musicblast::store
