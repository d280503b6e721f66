#include "blast/seed/anchors.hpp"

#include <algorithm>
#include <map>

#include "blast/seed/word_index.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t anchor_intervals = 4;
constexpr std::size_t most_anchor_places = 24;

/// The top and the bottom line of some chords.
struct OuterLines {
  std::vector<std::uint32_t> places;
  std::array<std::vector<Slice>, 2> lines;

  /// A new `place` starts a new chord.
  void add(std::uint32_t place, int pitch) {
    if (places.empty() || places.back() != place) {
      places.push_back(place);
      for (std::vector<Slice>& line : lines) line.push_back({pitch});
    }
    lines[0].back().pitch = std::max(lines[0].back().pitch, pitch);
    lines[1].back().pitch = std::min(lines[1].back().pitch, pitch);
  }
};

}  // namespace

std::vector<Anchor> anchors_of(const ScoreChords& score, std::span<const PlayedNote> played) {
  OuterLines written;
  for (const WrittenNote& note : score.notes) {
    if (!note.grace) written.add(note.chord, note.pitch);
  }
  OuterLines heard;
  for (std::uint32_t i = 0, first = 0; i < played.size(); ++i) {
    if (played[i].onset_s - played[first].onset_s > together_s) first = i;
    heard.add(first, played[i].pitch);
  }
  std::vector<Anchor> anchors;
  for (const std::size_t line : {0, 1}) {
    const WordIndex index(words_of(written.lines[line], Alphabet::intervals, anchor_intervals));
    const std::vector<Word> words = words_of(heard.lines[line], Alphabet::intervals, anchor_intervals);
    for (std::size_t at = 0; at < words.size(); ++at) {
      const auto in_proportion = static_cast<std::uint32_t>(at * written.places.size() / heard.places.size());
      for (const auto [word, place] : nearest(index.find(words[at]), in_proportion, most_anchor_places))
        anchors.push_back(
            {heard.places[at], written.places[place], heard.lines[line][at].pitch - written.lines[line][place].pitch});
    }
  }
  std::ranges::sort(anchors);
  anchors.erase(std::unique(anchors.begin(), anchors.end()), anchors.end());
  return anchors;
}

std::vector<int> likely_transpositions(std::span<const Anchor> anchors) {
  std::map<int, std::size_t> votes = {{0, 0}};
  for (const Anchor& anchor : anchors) ++votes[anchor.transposition];
  std::vector<int> order;
  for (const auto& [transposition, count] : votes) {
    if (count > votes[0]) order.push_back(transposition);
  }
  std::ranges::stable_sort(order, std::greater(), [&](int transposition) { return votes[transposition]; });
  if (order.size() > 2) order.erase(order.begin() + 2, order.end());
  order.push_back(0);
  return order;
}

}  // namespace musicblast::blast
