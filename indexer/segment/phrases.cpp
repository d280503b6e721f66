#include "indexer/segment/phrases.hpp"

#include <algorithm>

#include "indexer/network/network.hpp"
#include "indexer/segment/phrase_features.hpp"
#include "resources/phrases_net.hpp"

namespace musicblast::indexer {
namespace {

constexpr float least_odds = -0.5F;  ///< the F-measure is best a little below even odds
constexpr std::size_t shortest_phrase = 3;

}  // namespace

std::vector<float> phrase_odds(const corpora::Piece& piece, std::span<const std::uint32_t> line) {
  static const Network network(resources::phrases_net());
  return network.odds_along(phrase_features(piece, line));
}

std::vector<std::size_t> phrase_starts(const corpora::Piece& piece, std::span<const std::uint32_t> line) {
  if (line.empty()) return {};
  std::vector<std::size_t> starts = {0};
  for (std::size_t i = 1; i < line.size(); ++i) {
    // A mark may stand on a grace note, which no line holds.
    bool marked = piece.notes[line[i]].phrase_start;
    for (std::uint32_t before = line[i] - 1; before > line[i - 1] && piece.notes[before].grace; --before) {
      marked |= piece.notes[before].phrase_start;
    }
    if (marked) starts.push_back(i);
  }
  if (starts.size() > 1) return starts;
  const std::vector<float> odds = phrase_odds(piece, line);
  for (std::size_t i = shortest_phrase; i + 1 < line.size(); ++i) {
    if (odds[i] < least_odds) continue;
    if (i >= starts.back() + shortest_phrase) {
      starts.push_back(i);
    } else if (odds[i] > odds[starts.back()]) {
      starts.back() = i;
    }
  }
  return starts;
}

}  // namespace musicblast::indexer
