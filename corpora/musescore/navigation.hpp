// The order in which MuseScore plays its bars. Unlike other formats it names the markers that a jump leads to, so a
// score may have any number of segni and codas. Repeats and jumps stay within their section.
#pragma once

#include <map>
#include <set>
#include <span>
#include <vector>

#include "corpora/musescore/values.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora::musescore {

class Navigation {
 public:
  /// Takes note of `node` if it is a <Jump> or a <Marker> in the bar of this index.
  void read(Node node, std::size_t bar);
  void start_section(std::size_t bar) { section_starts_.insert(bar); }

  /// The indices of `bars`, which have their repeat signs and endings. They also get the signs of the jumps, for the
  /// page. A jump that leads nowhere gives a warning. Throws InputError past the limit on bars.
  [[nodiscard]] std::vector<int> order(std::span<WrittenBar> bars, Reading& reading) const;

 private:
  class Section;

  std::map<std::size_t, Node> jumps_;                          ///< by bar
  std::map<std::string_view, std::set<std::size_t>> markers_;  ///< the bars that have each label
  std::set<std::size_t> section_starts_{0};
};

}  // namespace musicblast::corpora::musescore
