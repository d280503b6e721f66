#include "corpora/bars.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace musicblast::corpora {
namespace {

std::string time_text(int pass) {
  const int digit = pass / 10 % 10 == 1 ? 0 : pass % 10;
  return fmt::format("({}{} time)", pass, digit == 1 ? "st" : digit == 2 ? "nd" : digit == 3 ? "rd" : "th");
}

}  // namespace

std::string BarRange::numbers() const {
  if (!plain) return fmt::format("{} {} to {} {}", first, time_text(first_pass), last, time_text(last_pass));
  const std::string range = first == last ? std::to_string(first) : fmt::format("{}-{}", first, last);
  return first_pass == 1 ? range : range + " " + time_text(first_pass);
}

std::string BarRange::text() const { return (plain && first == last ? "bar " : "bars ") + numbers(); }

BarNames::BarNames(const Piece& piece) : piece_(piece), visits_(piece.bars.size()) {
  const auto place = [&](std::size_t k) { return std::pair(piece.bars[k].written, piece.bars[k].number); };
  for (std::size_t k = 1; k < visits_.size(); ++k)
    visits_[k].jumps_back = visits_[k - 1].jumps_back + (place(k) <= place(k - 1) ? 1 : 0);
  if (visits_.empty() || visits_.back().jumps_back == 0) return;
  std::map<std::pair<int, int>, int> passes;
  for (std::size_t k = 0; k < visits_.size(); ++k) visits_[k].pass = ++passes[place(k)];
  for (std::size_t k = 0; k < visits_.size(); ++k) visits_[k].only = passes[place(k)] == 1;
}

std::optional<BarRange> BarNames::between(double first_s, double last_s) const {
  if (visits_.empty()) return std::nullopt;
  const Bar* first = bar_at(piece_, first_s);
  const Bar* last = bar_at(piece_, std::max(first_s, last_s));
  const Visit& from = visits_[first - piece_.bars.data()];
  const Visit& to = visits_[last - piece_.bars.data()];
  // A bar that is played only once, such as a second ending, belongs to the pass that leads to it.
  const bool plain =
      (from.pass == to.pass || to.only) && from.jumps_back == to.jumps_back && first->number <= last->number;
  return BarRange{first->number, last->number, from.pass, to.pass, plain};
}

std::string BarNames::text(double first_s, double last_s) const {
  const std::optional<BarRange> bars = between(first_s, last_s);
  return bars ? bars->text() : "";
}

}  // namespace musicblast::corpora
