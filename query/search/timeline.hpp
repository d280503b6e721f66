// Names what is played when in a long recording: a session, a concert or a field tape.
//
// The sound is streamed, and each window of a few seconds is heard like a query. A window with a significant hit starts
// a segment. The windows before and after it join that segment for as long as they match its tune, which takes much
// less evidence than picking the tune from a whole collection. Where they stop matching, the alignment gives the exact
// edge.
#pragma once

#include <functional>

#include "query/search/searcher.hpp"

namespace musicblast::query {

struct Segment {
  double start_s = 0;  ///< in the recording
  double end_s = 0;
  store::PieceSummary piece;
  double evalue = 0;  ///< of its best window, counting every window of the recording
};

struct Timeline {
  std::vector<Segment> segments;  ///< in order and without overlap; silence, talk and unknown tunes have none
  double duration_s = 0;
  std::size_t windows = 0;
  Warnings warnings;
};

/// No segment has an E-value above `options.evalue`. `progress` gets the seconds done, and those that the file states.
/// Throws InputError if the file is not a recording of at most limits::recording_s.
[[nodiscard]] Timeline find_timeline(Searcher& searcher, const std::filesystem::path& recording,
                                     const QuestionOptions& hearing, const SearchOptions& options,
                                     const std::function<void(double, double)>& progress = {});

/// A label track for Audacity: a line of start, end and title for each segment.
[[nodiscard]] std::string audacity_labels(const Timeline& timeline);

}  // namespace musicblast::query
