#include "query/drawing/repeats_svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "query/drawing/svg.hpp"

namespace musicblast::query {
namespace {

void draw_patterns(svg::Page& page, svg::Range time, const Repeats& repeats, const std::vector<Passage>& sections) {
  const auto rows = static_cast<double>(repeats.patterns.size());
  page.panel("Form, and where each pattern occurs", 18 * (rows + 1), time, {rows + 0.5, -0.5}, "");
  for (const Passage& section : sections) {
    page.box({section.start_s, section.end_s}, {-0.45, 0.45}, "#e6e8ec");
    page.label({section.start_s, 0}, section.label);
  }
  for (std::size_t i = 0; i < repeats.patterns.size(); ++i) {
    const auto row = static_cast<double>(i + 1);
    for (const Occurrence& occurrence : repeats.patterns[i].occurrences) {
      page.box({occurrence.start_s, occurrence.end_s}, {row - 0.4, row + 0.4}, svg::colour(i),
               fmt::format("Pattern {}: {:.0f}% alike, {:+} semitones", i + 1, 100 * occurrence.identity,
                           occurrence.transposition));
    }
    page.label({time.high, row}, std::to_string(i + 1), svg::colour(i));
  }
}

/// A note takes the colour of the smallest pattern that holds it, so that a theme shows within its section.
void draw_roll(svg::Page& page, svg::Range time, const corpora::Piece& piece, const Repeats& repeats) {
  std::vector<std::pair<std::size_t, std::string_view>> owners(piece.notes.size(), {SIZE_MAX, svg::grey});
  for (std::size_t i = 0; i < repeats.patterns.size(); ++i) {
    for (const Occurrence& occurrence : repeats.patterns[i].occurrences) {
      for (const std::uint32_t note : occurrence.notes)
        owners[note] = std::min(owners[note], {occurrence.notes.size(), svg::colour(i)});
    }
  }
  const auto [lowest, highest] = std::ranges::minmax(piece.notes, {}, &corpora::Note::pitch);
  page.panel("Piano roll (MIDI pitch)", 300, time, {lowest.pitch - 2.0, highest.pitch + 2.0}, "seconds");
  for (std::size_t i = 0; i < piece.notes.size(); ++i) {
    const corpora::Note& note = piece.notes[i];
    page.box({note.onset_s, note.end_s()}, {note.pitch - 0.5, note.pitch + 0.5}, owners[i].second);
  }
}

void draw_dot_plot(svg::Page& page, svg::Range time, const Repeats& repeats) {
  constexpr double strong_score = 40;
  page.panel("Dot plot: alignments of the whole texture above the diagonal, and of single voices below",
             svg::Page::plot_width, time, {time.high, time.low}, "seconds");
  page.line(std::array{svg::Point{time.low, time.low}, svg::Point{time.high, time.high}}, svg::grey, 1);
  for (const Diagonal& diagonal : repeats.diagonals) {
    std::vector<svg::Point> points;
    for (const auto& [one_s, other_s] : diagonal.times_s) {
      const auto [earlier_s, later_s] = std::minmax(one_s, other_s);
      points.push_back(diagonal.whole_texture ? svg::Point{later_s, earlier_s} : svg::Point{earlier_s, later_s});
    }
    page.line(points, svg::colour(diagonal.whole_texture ? 0 : 1), diagonal.score > strong_score ? 2.2 : 0.8);
  }
}

}  // namespace

std::string repeats_svg(const corpora::Piece& piece, const Repeats& repeats, const std::vector<Passage>& sections,
                        std::string_view title) {
  svg::Page page(title);
  const svg::Range time{0, std::ranges::max(piece.notes, {}, &corpora::Note::end_s).end_s()};
  draw_patterns(page, time, repeats, sections);
  draw_roll(page, time, piece, repeats);
  draw_dot_plot(page, time, repeats);
  return page.finish();
}

}  // namespace musicblast::query
