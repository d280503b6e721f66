#include "query/compare/warp.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

namespace musicblast::query {
namespace {

constexpr double same_onset_s = 0.0004;
constexpr std::size_t least_band = 2048;  // chords around the diagonal, and more where one side lacks a passage
constexpr std::size_t most_cells = 200'000'000;
constexpr float run_bonus = 0.2F;  // so that of two equal alignments the unbroken one wins

struct PitchSet {
  double time_s = 0;
  std::uint64_t low = 0;
  std::uint64_t high = 0;
  int size = 0;
};

std::vector<PitchSet> sets_of(std::span<const corpora::Note> notes) {
  std::vector<PitchSet> sets;
  for (const corpora::Note& note : notes) {
    if (sets.empty() || note.onset_s > sets.back().time_s + same_onset_s) sets.push_back({note.onset_s});
    (note.pitch < 64 ? sets.back().low : sets.back().high) |= std::uint64_t{1} << note.pitch % 64;
    ++sets.back().size;
  }
  return sets;
}

/// The F-measure of their pitches.
float likeness(const PitchSet& a, const PitchSet& b) {
  const std::uint64_t low = a.low & b.low;
  const std::uint64_t high = a.high & b.high;
  return (low | high) == 0 ? 0
                           : 2.0F * static_cast<float>(std::popcount(low) + std::popcount(high)) /
                                 static_cast<float>(a.size + b.size);
}

}  // namespace

Warp::Warp(std::span<const corpora::Note> from, std::span<const corpora::Note> to) {
  enum Step : std::uint8_t { skip_row, skip_column, pair };
  const std::vector<PitchSet> rows = sets_of(from);
  const std::vector<PitchSet> columns = sets_of(to);
  if (rows.empty() || columns.empty()) return;
  const std::size_t unshared = std::max(rows.size(), columns.size()) - std::min(rows.size(), columns.size());
  const std::size_t width = std::min({columns.size(), least_band + 2 * unshared, most_cells / rows.size()});
  const auto first_column = [&](std::size_t row) {
    const std::size_t diagonal = columns.size() * row / std::max<std::size_t>(rows.size() - 1, 1);
    return std::min(diagonal - std::min(diagonal, width / 2), columns.size() - width);
  };
  std::vector<Step> steps(rows.size() * width);
  std::vector<float> above(columns.size() + 1);
  std::vector<float> scores(columns.size() + 1);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::size_t first = first_column(row);
    scores[first] = above[first];
    for (std::size_t column = first; column < first + width; ++column) {
      const std::size_t before = row > 0 ? column - 1 - first_column(row - 1) : width;
      const float like = likeness(rows[row], columns[column]);
      const float paired =
          like == 0
              ? -1
              : above[column] + like + (before < width && steps[(row - 1) * width + before] == pair ? run_bonus : 0);
      scores[column + 1] = std::max({paired, above[column + 1], scores[column]});
      steps[row * width + column - first] = scores[column + 1] == paired           ? pair
                                            : scores[column + 1] == scores[column] ? skip_column
                                                                                   : skip_row;
    }
    scores.swap(above);
  }
  for (std::size_t row = rows.size(), column = columns.size(); row > 0 && column > 0;) {
    const std::size_t first = first_column(row - 1);
    const Step step = column <= first          ? skip_row
                      : column > first + width ? skip_column
                                               : steps[(row - 1) * width + column - 1 - first];
    if (step == pair) {
      from_s_.push_back(rows[row - 1].time_s);
      to_s_.push_back(columns[column - 1].time_s);
    }
    row -= step != skip_column;
    column -= step != skip_row;
  }
  std::ranges::reverse(from_s_);
  std::ranges::reverse(to_s_);
}

double Warp::operator()(double time_s) const {
  if (from_s_.size() < 2) return from_s_.empty() ? time_s : time_s - from_s_[0] + to_s_[0];
  const std::size_t high = std::lower_bound(from_s_.begin() + 1, from_s_.end() - 1, time_s) - from_s_.begin();
  return to_s_[high - 1] +
         (time_s - from_s_[high - 1]) * (to_s_[high] - to_s_[high - 1]) / (from_s_[high] - from_s_[high - 1]);
}

}  // namespace musicblast::query
