#include "indexer/transcribe/tempo/tempo_curve.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

// In variances of a bar's log tempo; checked on synthetic performances (scripts/measure/aligning.py).
constexpr double break_cost = 14;
constexpr double slope_cost = 9;
constexpr double least_deviation = 0.02;
constexpr double noticeable = 0.085;  ///< in log tempo
constexpr std::size_t shortest_bars = 2;
constexpr std::size_t longest_bars = 512;  ///< longer segments are fitted in pieces, and joined again

/// Least squares of log tempo on position, over the bars added so far.
class Fit {
 public:
  void add(double x, double y) {
    ++count_;
    const double dx = x - mean_x_;
    const double dy = y - mean_y_;
    mean_x_ += dx / count_;
    mean_y_ += dy / count_;
    xx_ += dx * (x - mean_x_);
    xy_ += dx * (y - mean_y_);
    yy_ += dy * (y - mean_y_);
  }

  [[nodiscard]] double cost(double variance) const { return yy_ / variance - std::max(0.0, slope_gain(variance)); }
  [[nodiscard]] double at(double x, double variance) const {
    return mean_y_ + (slope_gain(variance) > 0 ? xy_ / xx_ * (x - mean_x_) : 0);
  }

 private:
  [[nodiscard]] double slope_gain(double variance) const {
    return count_ < 4 ? 0 : xy_ * xy_ / xx_ / variance - slope_cost;
  }

  double count_ = 0, mean_x_ = 0, mean_y_ = 0, xx_ = 0, xy_ = 0, yy_ = 0;
};

/// From the median step between bars, which the few real changes do not move.
double variance_of(std::span<const double> values) {
  constexpr double median_step = 0.6745 * std::numbers::sqrt2;  // of independent values with a deviation of 1
  std::vector<double> steps = {0};
  for (std::size_t i = 1; i < values.size(); ++i) steps.push_back(std::abs(values[i] - values[i - 1]));
  return std::pow(std::max(least_deviation, blast::median(std::move(steps)) / median_step), 2);
}

/// A running median of three: it keeps every lasting change, and drops a pause in a single bar.
std::vector<double> without_pauses(const std::vector<double>& values) {
  std::vector<double> smooth = values;
  for (std::size_t i = 0; i < values.size() && values.size() > 2; ++i) {
    const std::size_t middle = std::clamp<std::size_t>(i, 1, values.size() - 2);
    const auto [low, high] = std::minmax(values[middle - 1], values[middle + 1]);
    smooth[i] = std::clamp(values[middle], low, high);
  }
  return smooth;
}

}  // namespace

double TempoSegment::qpm_at(double quarters) const {
  return start_qpm * std::pow(end_qpm / start_qpm,
                              std::clamp((quarters - start.quarters) / (end.quarters - start.quarters), 0.0, 1.0));
}

double time_at(std::span<const TimedPlace> places, double quarters) {
  const auto after =
      std::ranges::upper_bound(places.begin() + 1, places.end() - 1, quarters, {}, &TimedPlace::quarters);
  const TimedPlace& before = *std::prev(after);
  return std::lerp(before.time_s, after->time_s, (quarters - before.quarters) / (after->quarters - before.quarters));
}

std::vector<TempoSegment> tempo_curve(std::span<const TimedPlace> bar_lines) {
  if (bar_lines.size() < 2) return {};
  const std::size_t bars = bar_lines.size() - 1;
  std::vector<double> tempi(bars);
  for (std::size_t i = 0; i < bars; ++i) {
    const double length_s = std::max(1e-3, bar_lines[i + 1].time_s - bar_lines[i].time_s);
    tempi[i] = std::log(60 * (bar_lines[i + 1].quarters - bar_lines[i].quarters) / length_s);
  }
  const double variance = variance_of(tempi);
  tempi = without_pauses(tempi);
  const auto add = [&](Fit& fit, std::size_t bar) {
    fit.add((bar_lines[bar].quarters + bar_lines[bar + 1].quarters) / 2, tempi[bar]);
  };

  std::vector<double> costs(bars + 1, HUGE_VAL);
  std::vector<std::size_t> starts(bars + 1);
  costs[0] = 0;
  for (std::size_t end = 1; end <= bars; ++end) {
    Fit fit;
    for (std::size_t begin = end; begin-- > end - std::min(end, longest_bars);) {
      add(fit, begin);
      const double cost = costs[begin] + fit.cost(variance) + break_cost;
      if (end - begin >= std::min(bars, shortest_bars) && cost < costs[end]) costs[end] = cost, starts[end] = begin;
    }
  }
  const auto segment_of = [&](std::size_t begin, std::size_t end) {
    Fit fit;
    for (std::size_t bar = begin; bar < end; ++bar) add(fit, bar);
    return TempoSegment{bar_lines[begin], bar_lines[end], std::exp(fit.at(bar_lines[begin].quarters, variance)),
                        std::exp(fit.at(bar_lines[end].quarters, variance))};
  };
  const auto apart = [](double a, double b) { return std::abs(std::log(a / b)); };
  std::vector<TempoSegment> curve;
  for (std::size_t end = bars; end > 0; end = starts[end]) {
    const TempoSegment segment = segment_of(starts[end], end);
    if (!curve.empty()) {
      TempoSegment& next = curve.back();
      next.sudden = apart(segment.end_qpm, next.start_qpm) >= noticeable;
      if (segment.start_qpm == segment.end_qpm && next.start_qpm == next.end_qpm &&
          apart(segment.end_qpm, next.start_qpm) < least_deviation) {
        next.start = segment.start;
        continue;
      }
    }
    curve.push_back(segment);
  }
  std::ranges::reverse(curve);
  return curve;
}

std::vector<corpora::Tempo> tempo_marks(std::span<const corpora::Bar> bars, TimedPlace end) {
  std::vector<TimedPlace> lines;
  for (const corpora::Bar& bar : bars) {
    if (lines.empty() || bar.position.value() > lines.back().quarters)
      lines.push_back({bar.position.value(), bar.onset_s});
  }
  if (!lines.empty() && end.quarters > lines.back().quarters) lines.push_back(end);
  const std::vector<TempoSegment> curve = tempo_curve(lines);
  std::vector<corpora::Tempo> marks;
  auto bar = bars.begin();
  for (const TempoSegment& segment : curve) {
    for (; bar != bars.end() && bar->position.value() < segment.end.quarters; ++bar) {
      const double qpm = std::clamp(segment.qpm_at((bar->position + bar->length / 2).value()), 4.0, 2000.0);
      const double least = bar->position.value() == segment.start.quarters ? noticeable : 2 * noticeable;
      if (marks.empty() || std::abs(std::log(qpm / marks.back().quarters_per_minute)) >= least)
        marks.push_back({bar->position, qpm});
    }
  }
  return marks;
}

}  // namespace musicblast::indexer
