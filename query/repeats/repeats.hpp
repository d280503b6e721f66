// What repeats within one piece, be it a score or a performance: sections, themes and motifs.
#pragma once

#include <cstdint>
#include <vector>

#include "blast/repeats/similarity.hpp"
#include "corpora/piece.hpp"

namespace musicblast::query {

enum class RepeatKind : std::uint8_t { themes, motifs };

struct RepeatOptions {
  RepeatKind find = RepeatKind::themes;
  blast::repeats::Likeness likeness = blast::repeats::Likeness::melody;
  std::size_t most_patterns = 0;  ///< 0 leaves the number to the piece
  bool exhaustive = false;        ///< fill the whole table, without seeds
};

struct Occurrence {
  std::vector<std::uint32_t> notes;  ///< rising indices into the piece's notes
  double start_s = 0;
  double last_s = 0;  ///< the last onset
  double end_s = 0;
  int transposition = 0;  ///< semitones from the prototype
  double identity = 1;    ///< from 0 to 1, against the prototype
};

struct Pattern {
  std::vector<Occurrence> occurrences;  ///< by start; at least two
  std::size_t prototype = 0;            ///< which of them
  bool whole_texture = false;           ///< all voices, not a single line
  double score = 0;                     ///< nats, of the best alignment that holds the prototype
  double log10_evalue = 0;              ///< of that score, had the piece's steps been shuffled
};

/// One alignment of the self-search, as a line of the dot plot.
struct Diagonal {
  std::vector<std::pair<double, double>> times_s;
  double score = 0;
  double log10_evalue = 0;
  bool whole_texture = false;
};

struct Repeats {
  std::vector<Pattern> patterns;  ///< by first occurrence
  std::vector<Diagonal> diagonals;
  std::uint64_t cells = 0;  ///< that the self-search looked at
  std::uint64_t table_cells = 0;
};

/// Trivial and redundant patterns are left out. Drums count only in a piece that has nothing else.
[[nodiscard]] Repeats find_repeats(const corpora::Piece& piece, const RepeatOptions& options = {});

}  // namespace musicblast::query
