#include "indexer/segment/phrases.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "corpora/page.hpp"
#include "indexer/network/network.hpp"
#include "indexer/segment/phrase_features.hpp"
#include "resources/phrases_net.hpp"

namespace musicblast::indexer {
namespace {

constexpr float least_odds = -0.5F;  ///< the F-measure is best a little below even odds
constexpr std::size_t shortest_phrase = 3;
constexpr std::size_t repeated_run = 16;  ///< notes, set by hand: about two phrases
constexpr double same_length_s = 0.0101;  ///< no usual length lies on the edge between two of its multiples

/// For each note of the line, the first one of which it is an exact repeat: a note in the same place on the page, or in
/// the same place of a long run of equal pitches and lengths.
std::vector<std::size_t> originals_of(const corpora::Piece& piece, std::span<const std::uint32_t> line) {
  const std::vector<std::uint32_t> printed = corpora::first_playings(piece);
  std::vector<std::size_t> originals(line.size());
  std::unordered_map<std::uint32_t, std::size_t> by_print;
  std::vector<std::uint32_t> sounds;
  for (std::size_t i = 0; i < line.size(); ++i) {
    originals[i] = by_print.try_emplace(printed[line[i]], i).first->second;
    const corpora::Note& note = piece.notes[line[i]];
    const double span_s = i + 1 < line.size() ? piece.notes[line[i + 1]].onset_s - note.onset_s : note.duration_s;
    sounds.push_back(static_cast<std::uint32_t>(std::llround(span_s / same_length_s)) << 7 | note.pitch);
  }
  std::unordered_map<std::string_view, std::size_t> runs;
  for (std::size_t i = 0; i + repeated_run <= line.size(); ++i) {
    const std::string_view run(reinterpret_cast<const char*>(&sounds[i]), repeated_run * sizeof sounds[i]);
    const std::size_t first = runs.try_emplace(run, i).first->second;
    if (first + repeated_run > i) continue;
    // What leads to a run's first note may differ, and with it whether a phrase starts there.
    for (std::size_t k = first == 0 ? 0 : 1; k < repeated_run; ++k) {
      if (originals[i + k] == i + k) originals[i + k] = first + k;
    }
  }
  for (std::size_t& original : originals) original = originals[original];
  return originals;
}

std::vector<std::size_t> likeliest_starts(const std::vector<float>& odds) {
  std::vector<std::size_t> starts = {0};
  for (std::size_t i = shortest_phrase; i + 1 < odds.size(); ++i) {
    if (odds[i] < least_odds) continue;
    if (i >= starts.back() + shortest_phrase) {
      starts.push_back(i);
    } else if (odds[i] > odds[starts.back()]) {
      starts.back() = i;
    }
  }
  return starts;
}

/// All playings of a note share their odds, and then the verdict on the first of them.
std::vector<std::size_t> starts_alike_on_each_pass(std::vector<float> odds, const std::vector<std::size_t>& originals) {
  std::vector<float> sums(odds.size());
  std::vector<float> counts(odds.size());
  for (std::size_t i = 0; i < odds.size(); ++i) {
    sums[originals[i]] += odds[i];
    counts[originals[i]] += 1;
  }
  for (std::size_t i = 0; i < odds.size(); ++i)
    odds[i] = originals[i] == 0 ? INFINITY : sums[originals[i]] / counts[originals[i]];
  const std::vector<std::size_t> likeliest = likeliest_starts(odds);
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < odds.size(); ++i) {
    if (std::ranges::binary_search(likeliest, originals[i])) starts.push_back(i);
  }
  return starts;
}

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
  return starts_alike_on_each_pass(phrase_odds(piece, line), originals_of(piece, line));
}

}  // namespace musicblast::indexer
