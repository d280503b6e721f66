// Just enough SVG for plots: panels with axes, stacked on a page of one width. Text is escaped here.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace musicblast::query::svg {

struct Range {
  double low = 0;
  double high = 1;
};

using Point = std::pair<double, double>;

inline constexpr std::string_view grey = "#b8bcc4";
inline constexpr std::string_view ink = "#22262e";

/// Distinct to colour-blind readers for the first seven.
[[nodiscard]] std::string_view colour(std::size_t index);

/// Marks go to the latest panel, in its own units, and stay within it.
class Page {
 public:
  static constexpr double plot_width = 1000;

  explicit Page(std::string_view title);

  /// An empty `x_label` draws no axes.
  void panel(std::string_view heading, double height, Range x, Range y, std::string_view x_label);
  void box(Range x, Range y, std::string_view fill, std::string_view tooltip = {});
  void line(std::span<const Point> points, std::string_view stroke, double width);
  void dot(Point point, std::string_view fill);
  void label(Point point, std::string_view text, std::string_view fill = ink);

  [[nodiscard]] std::string finish() const;

 private:
  [[nodiscard]] double across(double x) const;
  [[nodiscard]] double down(double y) const;
  void text(double x, double y, std::string_view words, std::string_view attributes);

  std::string body_;
  Range x_;
  Range y_;
  double top_ = 0;
  double height_ = 0;
};

}  // namespace musicblast::query::svg
