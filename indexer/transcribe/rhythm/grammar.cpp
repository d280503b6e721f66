#include "indexer/transcribe/rhythm/grammar.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace musicblast::indexer {
namespace {

constexpr int longest_ioi_beats = 16;

// Costs in nats, set by reading transcriptions of piano/train.
constexpr double level_cost = 0.45;         // for each halving of the grid that an IOI needs
constexpr double against_metre_cost = 1.2;  // for entering triplets in simple time, or duplets in compound
constexpr double odd_tuplet_cost = 3.5;
constexpr double syncopation_cost = 1.3;  // for each halving by which an end is weaker than what the IOI passes
constexpr double odd_length_cost = 2.0;   // for a length that needs a tie
constexpr double length_cost = 0.9;       // for each doubling beyond a beat

/// The finest grids into which a beat may be cut. The onsets of one beat all lie on one of them.
std::vector<int> grids_of(BarShape shape, const GridLimits& limits) {
  const auto allows = [&](int tuplet) { return std::ranges::count(limits.tuplets, tuplet) > 0; };
  std::vector<int> grids{shape.compound ? 24 : 16};
  if (allows(3) || allows(6)) grids.push_back(shape.compound ? 18 : 24);
  for (const int odd : {5, 7, 9}) {
    if (allows(odd)) grids.push_back(odd);
  }
  for (int& grid : grids) {
    while (grid > 1 && beat_ticks / grid < limits.shortest)
      grid = grid % 2 == 0 ? grid / 2 : grid % 9 == 0 ? grid / 3 : 1;
  }
  return grids;
}

/// The period, in beats, of the highest level that starts at `tick` of the bar.
double period_at(BarShape shape, Ticks tick) {
  tick %= shape.ticks();
  if (tick == 0) return shape.beats;
  if (tick % beat_ticks == 0) return shape.beats % 2 == 0 && tick % (2 * beat_ticks) == 0 ? 2 : 1;
  const int division = division_at(tick);
  return 1.0 / (shape.compound && division % 5 != 0 && division % 7 != 0 ? std::lcm(division, 3) : division);
}

/// As level_within_beat() in scripts/fit/transcriber_networks.py.
void describe_landing(BarShape shape, Ticks tick, Move& move) {
  const int own = division_at(tick);
  const int by_ioi = division_at(move.ioi);
  double period = period_at(shape, tick);
  if (own == 1) {
    move.accent = tick == 0 ? 2 : 1;
    move.kind = tick == 0 ? LevelKind::downbeat : static_cast<LevelKind>(shape.beats == 3 ? 1 + tick / beat_ticks : 1);
  } else if (own % 5 != 0 && own % 7 != 0) {
    const int division = shape.compound                    ? std::lcm(own, 3)
                         : own % 3 == 0 && by_ioi % 3 == 0 ? std::lcm(own, by_ioi)
                                                           : own;
    const bool ternary = shape.compound ? division == 3 || division % 9 == 0 : division % 3 == 0;
    move.kind = static_cast<LevelKind>(ternary ? 1 + tick % beat_ticks / (beat_ticks / division) % 3 : 1);
    period = 1.0 / division;
  }
  move.log_period = static_cast<float>(std::log(period));
}

bool is_tuplet(BarShape shape, int division) {
  return shape.compound ? division > 1 && (division % 3 != 0 || division % 9 == 0) : division % 3 == 0;
}

/// `passed` is the longest period among the places strictly between the two.
double cost_of(BarShape shape, Ticks from, Ticks to, double passed) {
  const Ticks ioi = to - from;
  const int start = division_at(from);
  const int landing = division_at(to);
  const bool one_beat = (to - 1) / beat_ticks == from / beat_ticks;
  const int grid = one_beat ? std::lcm(start, landing) : landing;
  // Having entered a grid is paid for once: what remains is to finish the beat on it.
  const int entered = one_beat ? start : 1;
  double cost = level_cost * std::log2(static_cast<double>(grid) / entered);
  if (is_tuplet(shape, division_at(ioi)) && !is_tuplet(shape, entered) && (shape.compound || landing > 1))
    cost += against_metre_cost;
  if ((grid % 5 == 0 || grid % 7 == 0) && entered == 1) cost += odd_tuplet_cost;
  for (const Ticks end : {from, to}) {
    const double weaker = std::log2(std::min(passed, 2.0) / period_at(shape, end));
    if (weaker > 0) cost += syncopation_cost * weaker * (end == from ? 1 : 0.45);
  }
  const int units = ioi / std::gcd(ioi, beat_ticks);
  const int odd_part = units / (units & -units);
  if (odd_part > 3) cost += odd_length_cost;
  if (grid % 5 == 0 || grid % 7 == 0) cost += units > 1 ? odd_length_cost : 0;
  return cost + length_cost * std::max(0.0, std::log2(static_cast<double>(ioi) / beat_ticks));
}

}  // namespace

int division_at(Ticks tick) { return beat_ticks / std::gcd(tick, beat_ticks); }

Ticks ticks_of(corpora::Quarters length, corpora::Metre metre) {
  return static_cast<Ticks>(
      std::lround(std::clamp(length.value() / metre.beat_length().value(), -1e5, 1e5) * beat_ticks));
}

Grammar::Grammar(BarShape shape, const GridLimits& limits) : shape_(shape) {
  const std::vector<int> grids = grids_of(shape, limits);
  for (const int grid : grids) {
    for (Ticks tick = 0; tick < shape.ticks(); tick += beat_ticks / grid) places_.push_back(tick);
  }
  std::ranges::sort(places_);
  places_.erase(std::unique(places_.begin(), places_.end()), places_.end());
  std::vector<int> divisions;
  divisions.reserve(places_.size());
  for (const Ticks tick : places_) divisions.push_back(division_at(tick));

  const Ticks longest = std::max(longest_ioi_beats * beat_ticks, 2 * shape.ticks());
  for (std::size_t from = 0; from < places_.size(); ++from) {
    std::vector<Move>& moves = moves_.emplace_back();
    double passed = 0;
    double sum = 0;
    for (std::size_t ahead = from + 1;; ++ahead) {
      const std::size_t place = ahead % places_.size();
      const Ticks to = places_[place] + static_cast<Ticks>(ahead / places_.size()) * shape.ticks();
      const Ticks ioi = to - places_[from];
      if (ioi > longest) break;
      const int division = divisions[place];
      const int shared = std::lcm(divisions[from], division);
      const auto holds = [&](int grid) { return grid % shared == 0; };
      // The longer an IOI, the coarser the place where it may end.
      const int finest = ioi <= beat_ticks       ? 24
                         : ioi <= 2 * beat_ticks ? 8
                         : ioi <= 4 * beat_ticks ? 4
                         : shape.compound        ? 3
                                                 : 2;
      if (division == 1 || (division <= finest && ioi >= limits.shortest && std::ranges::any_of(grids, holds))) {
        Move& move = moves.emplace_back(Move{ioi, static_cast<std::uint16_t>(place)});
        move.log_ioi = static_cast<float>(std::log(static_cast<double>(ioi) / beat_ticks));
        describe_landing(shape, places_[place], move);
        sum += move.probability = static_cast<float>(std::exp(-cost_of(shape, places_[from], to, passed)));
      }
      // Passing a place of a grid that neither end is on is no syncopation.
      if (division == 1 || divisions[from] % division == 0) passed = std::max(passed, period_at(shape, to));
    }
    for (Move& move : moves) move.probability /= static_cast<float>(sum);
  }
}

}  // namespace musicblast::indexer
