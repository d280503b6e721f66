// What a search found, in a musician's terms.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "blast/settings.hpp"
#include "blast/significance/statistics.hpp"
#include "corpora/bars.hpp"
#include "store/database.hpp"

namespace musicblast::query {

/// A query's event beside the note that it matched. Several may share one, and either may stand alone.
struct Pair {
  int event = -1;  ///< an index into the query's events; -1 for a note that the query left out
  int note = -1;   ///< an index into the piece's notes; -1 for an event that has none
  int pitch = 0;   ///< the note's
  double onset_s = 0;
};

/// A stretch of the query.
struct QuerySpan {
  int first_event = 0;
  int last_event = 0;
  double start_s = 0;  ///< in the query's file
  double end_s = 0;
  std::optional<corpora::BarRange> bars;  ///< if the query has any
};

struct Place {
  int line = 0;  ///< an index into the record's lines
  std::string part;
  double start_s = 0;
  double end_s = 0;
  std::optional<corpora::BarRange> bars;
  std::optional<double> transposition;  ///< semitones from the piece up to the query
  std::optional<double> tempo_ratio;    ///< above 1 if the query is faster
  double score = 0;
  double evalue = 0;
  QuerySpan in_query;
  std::vector<Pair> pairs;
};

struct Hit {
  std::size_t database = 0;  ///< an index into the searcher's
  store::PieceSummary piece;
  Place best;                   ///< the best passage, with the score and the E-value of all of them
  std::vector<Place> passages;  ///< in the order of the query, each with a score and an E-value of its own
  std::vector<Place> places;    ///< all of them in order of time, if that was asked for
  std::uint64_t setting = 0;    ///< equal where the matched lines differ only in key and tempo
  std::size_t tune = 0;         ///< the index of the best hit that is a setting of the same tune
  bool taught = false;          ///< an iterated search learnt from it
};

struct Answer {
  std::vector<Hit> hits;             ///< best first, one for each piece
  std::size_t pieces = 0;            ///< searched
  std::size_t reading = 0;           ///< the one of the question's readings that gave the best hit, and all of these
  blast::Significance significance;  ///< how well that reading matches by chance
  int rounds = 1;
  bool converged = false;
  blast::StageLog log;

  /// Whether the first hit is so unlike chance that there is no need to listen on.
  [[nodiscard]] bool certain() const { return !hits.empty() && hits.front().best.evalue <= blast::significant_evalue; }
};

}  // namespace musicblast::query
