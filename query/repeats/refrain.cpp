#include "query/repeats/refrain.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace musicblast::query {
namespace {

// Set by hand, on rondos by Haydn, Mozart and Beethoven.
constexpr double opening_share = 0.01;           ///< of the piece: a return must reach back this near to the start
constexpr double shortest_refrain_share = 0.02;  ///< of the piece
constexpr double shortest_episode = 0.6;         ///< of the refrain; less than that is its tail
constexpr double whole_return = 0.85;            ///< of the refrain; less than that gets a prime
constexpr double repeated_episode = 0.4;         ///< the share of an episode that must repeat an earlier one

struct Return {
  double start_s = 0;
  double reach_s = 0;  ///< how far into the piece's opening it goes
  const Diagonal* diagonal = nullptr;

  /// When it gets to what the opening has at `time_s`.
  [[nodiscard]] double time_of(double time_s) const {
    const auto at = std::ranges::find_if(diagonal->times_s, [&](const auto& pair) { return pair.first >= time_s; });
    return at == diagonal->times_s.end() ? diagonal->times_s.back().second : at->second - (at->first - time_s);
  }
};

/// In the order of time. Of two that start together, the longer is kept.
std::vector<Return> returns_of_opening(const Repeats& repeats, double start_s, double length_s) {
  std::vector<Return> found;
  for (const Diagonal& diagonal : repeats.diagonals) {
    const auto [from_s, to_s] = diagonal.times_s.front();
    const double reach_s = diagonal.times_s.back().first;
    if (from_s - start_s <= opening_share * length_s &&
        std::min(reach_s, to_s) - from_s >= shortest_refrain_share * length_s) {
      found.push_back({to_s - (from_s - start_s), std::min(reach_s, to_s), &diagonal});
    }
  }
  std::ranges::stable_sort(found, std::greater(), &Return::reach_s);
  std::vector<Return> kept;
  for (const Return& next : found) {
    const auto near = [&](const Return& other) {
      return std::abs(other.start_s - next.start_s) < shortest_refrain_share * length_s;
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(next);
  }
  std::ranges::sort(kept, {}, &Return::start_s);
  return kept;
}

/// The share of `later` that some alignment pairs with `earlier`.
double share_repeated(const Repeats& repeats, const Passage& earlier, const Passage& later) {
  constexpr std::size_t slices = 50;
  std::array<bool, slices> covered{};
  const auto slice_at = [&](double time_s) {
    return static_cast<std::size_t>(slices * (time_s - later.start_s) / (later.end_s - later.start_s));
  };
  for (const Diagonal& diagonal : repeats.diagonals) {
    std::size_t first = slices;
    for (const auto& [from_s, to_s] : diagonal.times_s) {
      if (from_s < earlier.start_s || from_s >= earlier.end_s || to_s < later.start_s || to_s >= later.end_s) continue;
      first = std::min(first, slice_at(to_s));
      for (std::size_t slice = first; slice <= std::min(slice_at(to_s), slices - 1); ++slice) covered[slice] = true;
    }
  }
  return static_cast<double>(std::ranges::count(covered, true)) / slices;
}

void label_episodes(std::vector<Passage>& sections, const Repeats& repeats) {
  std::vector<const Passage*> firsts;
  for (Passage& section : sections) {
    if (!section.label.empty()) continue;
    const auto model = std::ranges::find_if(
        firsts, [&](const Passage* first) { return share_repeated(repeats, *first, section) >= repeated_episode; });
    section.label = model != firsts.end() ? (*model)->label + "'" : section_letter(firsts.size() + 1);
    if (model == firsts.end()) firsts.push_back(&section);
  }
}

}  // namespace

std::vector<Passage> refrains_and_episodes(const corpora::Piece& piece, const Repeats& repeats) {
  const double start_s = piece.notes.front().onset_s;
  const double end_s = piece.notes.back().end_s();
  const std::vector<Return> returns = returns_of_opening(repeats, start_s, end_s - start_s);
  if (returns.size() < 2) return {};
  // A return may run on into the episode that followed the opening, or break off early.
  std::vector<double> reaches_s;
  reaches_s.reserve(returns.size());
  for (const Return& next : returns) reaches_s.push_back(next.reach_s);
  std::ranges::sort(reaches_s, std::greater());
  const double reach_s = reaches_s[std::max<std::size_t>(1, (reaches_s.size() - 1) / 2)];
  const double refrain_s = reach_s - start_s;

  std::vector<Passage> sections{{.start_s = start_s, .end_s = reach_s, .label = "A"}};
  const auto go_on_to = [&](double time_s) {
    if (time_s - sections.back().end_s > shortest_episode * refrain_s)
      sections.push_back({.start_s = sections.back().end_s});
    sections.back().end_s = time_s;
  };
  for (const Return& next : returns) {
    if (next.start_s < sections.back().end_s - opening_share * (end_s - start_s))
      continue;  // a repeat within the refrain
    go_on_to(next.start_s);
    const bool whole = next.reach_s - start_s >= whole_return * refrain_s;
    sections.push_back({.start_s = next.start_s, .end_s = next.time_of(reach_s), .label = whole ? "A" : "A'"});
  }
  go_on_to(end_s);
  label_episodes(sections, repeats);
  return sections;
}

}  // namespace musicblast::query
