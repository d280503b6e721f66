#include "corpora/bars.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace musicblast::corpora {
namespace {

std::string time_text(int pass) {
  const int digit = pass / 10 % 10 == 1 ? 0 : pass % 10;
  return fmt::format("({}{} time)", pass, digit == 1 ? "st" : digit == 2 ? "nd" : digit == 3 ? "rd" : "th");
}

int visits_to(const Bar& bar, const Bar* begin, const Bar* end) {
  return static_cast<int>(std::count_if(
      begin, end, [&](const Bar& other) { return other.written == bar.written && other.number == bar.number; }));
}

}  // namespace

std::string BarRange::numbers() const {
  if (!plain) return fmt::format("{} {} to {} {}", first, time_text(first_pass), last, time_text(last_pass));
  const std::string range = first == last ? std::to_string(first) : fmt::format("{}-{}", first, last);
  return first_pass == 1 ? range : range + " " + time_text(first_pass);
}

std::string BarRange::text() const { return (plain && first == last ? "bar " : "bars ") + numbers(); }

std::optional<BarRange> bars_between(const Piece& piece, double first_s, double last_s) {
  if (piece.bars.empty()) return std::nullopt;
  const Bar* begin = piece.bars.data();
  const Bar* first = bar_at(piece, first_s);
  const Bar* last = bar_at(piece, std::max(first_s, last_s));
  BarRange range{first->number, last->number, visits_to(*first, begin, first + 1), visits_to(*last, begin, last + 1)};
  // A bar that is played only once, such as a second ending, belongs to the pass that leads to it.
  const bool one_pass = range.first_pass == range.last_pass || visits_to(*last, begin, begin + piece.bars.size()) == 1;
  const auto earlier = [](const Bar& a, const Bar& b) { return a.written < b.written; };
  range.plain = one_pass && range.first <= range.last && std::is_sorted(first, last + 1, earlier) &&
                std::adjacent_find(first, last + 1, [](const Bar& a, const Bar& b) {
                  return a.written == b.written && a.number == b.number;
                }) == last + 1;
  return range;
}

}  // namespace musicblast::corpora
