#include "query/drawing/performance_svg.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "query/drawing/svg.hpp"

namespace musicblast::query {
namespace {

using svg::Point;

/// What one performance puts on one panel.
struct Marks {
  std::vector<Point> dots;
  std::vector<std::vector<Point>> lines;
};

/// In bars as they are played, from 1.
double along(const corpora::Piece& score, double quarters) {
  const corpora::Bar& bar = bar_of(score, quarters);
  return static_cast<double>(&bar - score.bars.data() + 1) +
         (quarters - bar.position.value()) / std::max(bar.length.value(), 1e-3);
}

Marks tempo_marks(const Alignment& alignment) {
  Marks marks;
  for (const Pass& pass : alignment.passes) {
    const std::vector<indexer::TimedPlace> bars = bar_lines(alignment.score, pass);
    for (std::size_t i = 1; i < bars.size(); ++i) {
      marks.dots.emplace_back(along(alignment.score, (bars[i - 1].quarters + bars[i].quarters) / 2),
                              60 * (bars[i].quarters - bars[i - 1].quarters) / (bars[i].time_s - bars[i - 1].time_s));
    }
    for (const indexer::TempoSegment& segment : pass.curve) {
      constexpr int points = 8;
      std::vector<Point>& line = marks.lines.emplace_back();
      for (int i = 0; i <= points; ++i) {
        const double quarters =
            std::lerp(segment.start.quarters, segment.end.quarters, static_cast<double>(i) / points);
        line.emplace_back(along(alignment.score, quarters), segment.qpm_at(quarters));
      }
    }
  }
  return marks;
}

Marks loudness_marks(const Alignment& alignment) {
  Marks marks;
  for (const Pass& pass : alignment.passes) {
    std::map<double, std::pair<double, double>> bars;
    for (std::size_t i = pass.first_link; i < pass.end_link; ++i) {
      if (!alignment.expressions[i]) continue;
      const Link& link = alignment.matching.links[i];
      auto& [sum, count] =
          bars[std::floor(along(alignment.score, alignment.score.notes[link.written].position.value())) + 0.5];
      sum += alignment.performance.notes[link.played].velocity;
      ++count;
    }
    std::vector<Point>& line = marks.lines.emplace_back();
    for (const auto& [bar, sum] : bars) line.emplace_back(bar, sum.first / sum.second);
  }
  return marks;
}

Marks intonation_marks(const Alignment& alignment) {
  Marks marks;
  for (const Pass& pass : alignment.passes) {
    std::vector<Point>& line = marks.lines.emplace_back();
    for (std::size_t i = pass.first_link; i < pass.end_link; ++i) {
      const std::optional<Expression>& expression = alignment.expressions[i];
      if (!expression || !expression->drift_cents) continue;
      const double bar =
          along(alignment.score, alignment.score.notes[alignment.matching.links[i].written].position.value());
      marks.dots.emplace_back(bar, *expression->cents);
      line.emplace_back(bar, *expression->drift_cents);
    }
  }
  return marks;
}

void draw(svg::Page& page, std::string_view heading, svg::Range bars, std::span<const Alignment> alignments,
          Marks (*marks_of)(const Alignment&)) {
  std::vector<Marks> all;
  std::vector<double> heights;
  for (const Alignment& alignment : alignments) {
    const Marks& marks = all.emplace_back(marks_of(alignment));
    for (const Point& dot : marks.dots) heights.push_back(dot.second);
    for (const std::vector<Point>& line : marks.lines) {
      for (const Point& point : line) heights.push_back(point.second);
    }
  }
  if (heights.empty()) return;
  std::ranges::sort(heights);
  const double low = heights[heights.size() / 200], high = heights.rbegin()[std::ssize(heights) / 200];
  const double room = std::max(5.0, (high - low) / 8);
  page.panel(heading, 190, bars, {low - room, high + room}, "bars, as played");
  for (std::size_t i = 0; i < all.size(); ++i) {
    for (const Point& dot : all[i].dots) page.dot(dot, svg::colour(i));
    for (const std::vector<Point>& line : all[i].lines) page.line(line, svg::colour(i), 2);
  }
}

}  // namespace

std::string performance_svg(std::span<const Alignment> alignments, std::span<const std::string> names,
                            std::string_view title) {
  svg::Page page(title);
  const corpora::Piece& score = alignments[0].score;
  const svg::Range bars{1, static_cast<double>(score.bars.size() + 1)};
  const auto rows = static_cast<double>(alignments.size());
  page.panel("Wrong and missed notes", 36 * rows, bars, {rows, 0}, "");
  for (std::size_t i = 0; i < alignments.size(); ++i) {
    const auto row = static_cast<double>(i);
    page.label({bars.low, row + 0.2}, names[i], svg::colour(i));
    page.box(bars, {row + 0.5, row + 0.9}, "#f1f2f4");
    for (const Link& link : alignments[i].matching.links) {
      if (link.verdict != Verdict::wrong && link.verdict != Verdict::missed) continue;
      const corpora::Note& note = score.notes[link.written];
      const double bar = along(score, note.position.value());
      page.box({bar, bar + 0.1}, {row + 0.5, row + 0.9}, svg::colour(i),
               std::string(name_of(link.verdict)) + " " + corpora::pitch_name(note.pitch));
    }
  }
  draw(page, "Tempo (quarters a minute): each bar, and the curve", bars, alignments, tempo_marks);
  draw(page, "Loudness (mean velocity of each bar)", bars, alignments, loudness_marks);
  draw(page, "Intonation (cents): each note, and the drift", bars, alignments, intonation_marks);
  return page.finish();
}

}  // namespace musicblast::query
