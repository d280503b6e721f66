#include "query/align/anchors.hpp"

#include <algorithm>
#include <unordered_map>

namespace musicblast::query {
namespace {

constexpr std::size_t word_intervals = 4;
constexpr std::ptrdiff_t most_places = 24;
constexpr double together_s = 0.05;

struct Outline {
  std::uint32_t place = 0;
  int top = 0;
  int bottom = 127;

  void add(int pitch) {
    top = std::max(top, pitch);
    bottom = std::min(bottom, pitch);
  }
};

std::uint32_t word_at(std::span<const Outline> chords, std::size_t at, int Outline::*line) {
  std::uint32_t word = 0;
  for (std::size_t i = at; i < at + word_intervals; ++i)
    word = word << 8 | static_cast<std::uint8_t>(chords[i + 1].*line - chords[i].*line);
  return word;
}

}  // namespace

std::vector<Anchor> anchors_of(const ScoreChords& score, std::span<const PlayedNote> played) {
  std::vector<Outline> written;
  for (const WrittenNote& note : score.notes) {
    if (note.grace) continue;
    if (written.empty() || written.back().place != note.chord) written.push_back({note.chord});
    written.back().add(note.pitch);
  }
  std::vector<Outline> heard;
  for (std::uint32_t i = 0; i < played.size(); ++i) {
    if (heard.empty() || played[i].onset_s - played[heard.back().place].onset_s > together_s) heard.push_back({i});
    heard.back().add(played[i].pitch);
  }
  std::vector<Anchor> anchors;
  for (const auto line : {&Outline::top, &Outline::bottom}) {
    std::unordered_map<std::uint32_t, std::vector<std::size_t>> index;
    for (std::size_t at = 0; at + word_intervals < written.size(); ++at)
      index[word_at(written, at, line)].push_back(at);
    for (std::size_t at = 0; at + word_intervals < heard.size(); ++at) {
      const auto found = index.find(word_at(heard, at, line));
      if (found == index.end()) continue;
      const std::vector<std::size_t>& places = found->second;
      const std::ptrdiff_t count = std::min(most_places, std::ssize(places));
      const std::ptrdiff_t nearest =
          std::ranges::lower_bound(places, at * written.size() / heard.size()) - places.begin();
      const std::ptrdiff_t first = std::clamp<std::ptrdiff_t>(nearest - count / 2, 0, std::ssize(places) - count);
      for (const std::size_t place : std::span(places.begin() + first, places.begin() + first + count)) {
        anchors.push_back({heard[at].place, written[place].place, heard[at].*line - written[place].*line});
      }
    }
  }
  std::ranges::sort(anchors);
  anchors.erase(std::unique(anchors.begin(), anchors.end()), anchors.end());
  return anchors;
}

}  // namespace musicblast::query
