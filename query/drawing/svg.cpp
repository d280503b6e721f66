#include "query/drawing/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "corpora/printable.hpp"

namespace musicblast::query::svg {
namespace {

constexpr double margin = 56;

/// Round numbers within the range, about `count` of them.
std::vector<double> ticks(Range range, double count) {
  const auto [low, high] = std::minmax(range.low, range.high);
  const double rough = (high - low) / count;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  std::vector<double> values;
  for (int i = 0; i <= count && (std::ceil(low / step) + i) * step <= high; ++i)
    values.push_back((std::ceil(low / step) + i) * step + 0.0);
  return values;
}

Range widened(Range range) {
  return std::abs(range.high - range.low) > 1e-6 ? range : Range{range.low - 1, range.low + 1};
}

}  // namespace

std::string_view colour(std::size_t index) {
  constexpr std::array colours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
                                  "#7b3294", "#8c6d31", "#b2182b", "#1b7837", "#525252", "#a6a600"};
  return colours[index % colours.size()];
}

Page::Page(std::string_view title) { text(margin, 26, title, R"(font-size="17" font-weight="bold")"); }

void Page::text(double x, double y, std::string_view words, std::string_view attributes) {
  body_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes, corpora::xml_text(words));
}

double Page::across(double x) const {
  return margin + plot_width * std::clamp((x - x_.low) / (x_.high - x_.low), 0.0, 1.0);
}

double Page::down(double y) const { return top_ + height_ * std::clamp((y_.high - y) / (y_.high - y_.low), 0.0, 1.0); }

void Page::panel(std::string_view heading, double height, Range x, Range y, std::string_view x_label) {
  top_ += height_ + margin + 8;
  height_ = height;
  x_ = widened(x);
  y_ = widened(y);
  text(margin, top_ - 8, heading, R"(font-weight="bold")");
  if (x_label.empty()) return;
  constexpr std::string_view faint = "#e6e8ec";
  for (const double value : ticks(x_, 12)) {
    line(std::array{Point{value, y_.low}, Point{value, y_.high}}, faint, 1);
    text(across(value), top_ + height_ + 15, fmt::format("{:g}", value), R"(text-anchor="middle")");
  }
  for (const double value : ticks(y_, std::min(12.0, height / 26))) {
    line(std::array{Point{x_.low, value}, Point{x_.high, value}}, faint, 1);
    text(margin - 6, down(value) + 4, fmt::format("{:g}", value), R"(text-anchor="end")");
  }
  text(margin + plot_width, top_ + height_ + 30, x_label, R"(text-anchor="end")");
}

void Page::box(Range x, Range y, std::string_view fill, std::string_view tooltip) {
  body_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}")", across(x.low),
                       std::min(down(y.low), down(y.high)), std::max(0.8, across(x.high) - across(x.low) - 0.4),
                       std::abs(down(y.low) - down(y.high)), fill);
  body_ += tooltip.empty() ? "/>\n" : fmt::format("><title>{}</title></rect>\n", corpora::xml_text(tooltip));
}

void Page::line(std::span<const Point> points, std::string_view stroke, double width) {
  body_ += fmt::format(R"(<polyline fill="none" stroke="{}" stroke-width="{:g}" points=")", stroke, width);
  for (const auto& [x, y] : points) body_ += fmt::format("{:.1f},{:.1f} ", across(x), down(y));
  body_ += "\"/>\n";
}

void Page::dot(Point point, std::string_view fill) {
  body_ += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"1.6\" fill=\"{}\"/>\n", across(point.first),
                       down(point.second), fill);
}

void Page::label(Point point, std::string_view words, std::string_view fill) {
  text(across(point.first) + 3, down(point.second) + 4, words, fmt::format(R"(fill="{}")", fill));
}

std::string Page::finish() const {
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0:g} {1:g}\" width=\"{0:g}\" height=\"{1:g}\" "
      "font-family=\"sans-serif\" font-size=\"12\" fill=\"{2}\">\n<rect width=\"100%\" height=\"100%\" "
      "fill=\"white\"/>\n{3}</svg>\n",
      plot_width + 2 * margin, top_ + height_ + margin, ink, body_);
}

}  // namespace musicblast::query::svg
