#include "query/align/repair.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace musicblast::query {
namespace {

// Round values, checked on (n)ASAP's training part.
constexpr double reach_s = 0.5;  ///< beyond its neighbours, where a note's merit runs out
constexpr double distance_weight = 0.5;
constexpr double half_distance_s = 0.15;
constexpr double grace_lead_s = 0.1;
constexpr double end_reach_s = 1.5;   ///< before the first match and after the last
constexpr double hand_reach_s = 1.0;  ///< a hand's own matches count only so near
constexpr std::ptrdiff_t most_rivals = 12;

/// The linked notes of one written chord.
struct Knot {
  std::uint32_t chord = 0;
  double written_s = 0;
  std::vector<double> onsets_s;  ///< rising

  [[nodiscard]] double time_s() const {
    return (onsets_s[onsets_s.size() / 2] + onsets_s[(onsets_s.size() - 1) / 2]) / 2;
  }
};

/// The curve through the knots on either side of a chord, without its own: a cubic whose slopes follow the next knots
/// out, limited so that it never turns back.
Expectation between(std::span<const Knot> knots, std::uint32_t chord, double written_s) {
  const auto own = std::ranges::lower_bound(knots, chord, {}, &Knot::chord);
  const auto after = std::ranges::upper_bound(knots, chord, {}, &Knot::chord);
  const auto slope = [](const Knot& a, const Knot& b) {
    return std::max(0.0, b.time_s() - a.time_s()) / (b.written_s - a.written_s);
  };
  if (own == knots.begin() || after == knots.end()) {
    const bool first = own == knots.begin();
    const auto inner = std::min<std::ptrdiff_t>(4, first ? knots.end() - after : own - knots.begin());
    const Knot& near = inner == 0 ? *own : first ? *after : own[-1];
    const double pace = inner < 2 ? 1 : first ? slope(near, after[inner - 1]) : slope(own[-inner], near);
    const double shift_s = pace * (written_s - near.written_s);
    const double far_s = near.time_s() + 2 * shift_s + (first ? -end_reach_s : end_reach_s);
    return {std::min(near.time_s(), far_s), near.time_s() + shift_s, std::max(near.time_s(), far_s)};
  }
  const Knot& before = own[-1];
  const double pace = slope(before, *after);
  const double leaving = std::min(own - knots.begin() > 1 ? slope(own[-2], *after) : pace, 2 * pace);
  const double arriving = std::min(after + 1 != knots.end() ? slope(before, after[1]) : pace, 2 * pace);
  const double gone_s = written_s - before.written_s;
  const double share = gone_s / (after->written_s - before.written_s);
  const double bend = (1 - share) * ((leaving - pace) * (1 - share) - (arriving - pace) * share);
  const double from_s = before.time_s(), to_s = after->time_s();
  return {std::min(from_s, to_s), from_s + gone_s * (pace + bend), std::max(from_s, to_s)};
}

/// The median onset of a chord's other notes, if it has any.
void expect_with_chord(std::span<const Knot> knots, std::uint32_t chord, const PlayedNote* own, Expectation& expected) {
  const auto found = std::ranges::lower_bound(knots, chord, {}, &Knot::chord);
  if (found == knots.end() || found->chord != chord) return;
  Knot others = *found;
  if (own != nullptr) others.onsets_s.erase(std::ranges::find(others.onsets_s, own->onset_s));
  if (!others.onsets_s.empty()) expected.time_s = others.time_s();
}

struct Offer {
  double merit = 0;  ///< with the best chain of offers before it
  std::uint32_t written = 0;
  std::uint32_t played = 0;
  std::uint32_t before = no_note;
};

/// The heaviest chain of offers that rises on both sides, through a Fenwick tree of the best chain up to each note.
void link_in_order(std::span<const std::uint32_t> written, std::span<const std::uint32_t> played,
                   std::span<const Expectation> expected, Linking& linking) {
  std::vector<Offer> offers = {{}};
  std::vector<std::uint32_t> tree(played.size() + 1);
  const auto best_before = [&](std::size_t end) {
    std::uint32_t best = 0;
    for (; end > 0; end &= end - 1) best = offers[tree[end]].merit > offers[best].merit ? tree[end] : best;
    return best;
  };
  const auto onset_s = [&](std::uint32_t note) { return linking.played[note].onset_s; };
  for (const std::uint32_t note : written) {
    const std::ptrdiff_t nearest =
        std::ranges::lower_bound(played, expected[note].time_s, {}, onset_s) - played.begin();
    const auto first = static_cast<std::size_t>(std::max<std::ptrdiff_t>(0, nearest - most_rivals / 2));
    for (std::size_t i = std::min(played.size(), first + most_rivals); i-- > first;) {
      const double merit = expected[note].merit(onset_s(played[i]));
      if (merit <= 0) continue;
      const std::uint32_t before = best_before(i);
      offers.push_back({offers[before].merit + merit, note, played[i], before});
      for (std::size_t at = i + 1; at < tree.size(); at += at & -at) {
        if (offers.back().merit > offers[tree[at]].merit) tree[at] = static_cast<std::uint32_t>(offers.size() - 1);
      }
    }
  }
  for (std::uint32_t at = best_before(played.size()); at != 0; at = offers[at].before)
    linking.links[offers[at].written] = offers[at].played;
}

}  // namespace

double Expectation::merit(double onset_s) const {
  const double distance_s = std::abs(onset_s - time_s);
  const double outside_s = std::min(distance_s, std::max({0.0, earliest_s - onset_s, onset_s - latest_s}));
  return 1 - distance_weight * distance_s / (distance_s + half_distance_s) -
         (1 - distance_weight) * outside_s / reach_s;
}

std::vector<Expectation> Linking::expectations(bool by_hand) const {
  constexpr int both_hands = -1;
  std::map<int, std::vector<Knot>> knots;
  const auto played_as = [&](std::size_t i) {
    return links[i] == no_note || written[i].grace ? nullptr : &played[links[i]];
  };
  for (std::size_t i = 0; i < written.size(); ++i) {
    if (played_as(i) == nullptr) continue;
    for (const int hand : {both_hands, written[i].hand}) {
      std::vector<Knot>& list = knots[hand];
      if (list.empty() || list.back().chord != written[i].chord)
        list.push_back({written[i].chord, score.chords[written[i].chord].time_s});
      std::vector<double>& onsets_s = list.back().onsets_s;
      onsets_s.insert(std::ranges::upper_bound(onsets_s, played_as(i)->onset_s), played_as(i)->onset_s);
    }
  }
  if (knots.empty()) return {};
  std::vector<Expectation> all;
  for (std::size_t i = 0; i < written.size(); ++i) {
    const WrittenNote& note = written[i];
    const double written_s = score.chords[note.chord].time_s;
    Expectation expected = between(knots[both_hands], note.chord, written_s);
    expect_with_chord(knots[both_hands], note.chord, played_as(i), expected);
    if (const std::vector<Knot>& own = knots[note.hand]; by_hand && !own.empty()) {
      if (const Expectation alone = between(own, note.chord, written_s);
          alone.latest_s - alone.earliest_s < hand_reach_s) {
        expected = {std::min(alone.earliest_s, expected.earliest_s), (alone.time_s + expected.time_s) / 2,
                    std::max(alone.latest_s, expected.latest_s)};
      }
      expect_with_chord(own, note.chord, played_as(i), expected);
    }
    if (note.grace) expected.time_s -= grace_lead_s;
    all.push_back(expected);
  }
  return all;
}

void Linking::relink(bool by_hand) {
  const std::vector<Expectation> expected = expectations(by_hand);
  if (expected.empty()) return;
  std::map<int, std::pair<std::vector<std::uint32_t>, std::vector<std::uint32_t>>> by_pitch;
  for (std::uint32_t i = 0; i < written.size(); ++i) by_pitch[written[i].pitch].first.push_back(i);
  for (std::uint32_t i = 0; i < played.size(); ++i) by_pitch[played[i].pitch].second.push_back(i);
  std::ranges::fill(links, no_note);
  for (const auto& [pitch, notes] : by_pitch) link_in_order(notes.first, notes.second, expected, *this);
}

}  // namespace musicblast::query
