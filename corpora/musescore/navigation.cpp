#include "corpora/musescore/navigation.hpp"

#include <fmt/core.h>

#include <optional>

#include "corpora/written.hpp"

namespace musicblast::corpora::musescore {

/// A walk along the section's bars as they would be played with no jump. A jump moves to another place on that path.
class Navigation::Section {
 public:
  Section(const Navigation& navigation, std::span<const WrittenBar> bars, std::size_t first, std::size_t end)
      : navigation_(navigation), bars_(bars), first_(first), end_(end) {
    for (const int bar : playing_order(bars.subspan(first, end - first))) {
      visits_.try_emplace(first + bar, Visits{path_.size()}).first->second.last = path_.size();
      path_.push_back(first + bar);
    }
  }

  void play(std::vector<int>& order, Reading& reading) {
    while (step_ < path_.size()) {
      const std::size_t bar = path_[step_];
      if (repeats_off_until_) step_ = visits_[bar].last;
      order.push_back(static_cast<int>(bar));
      check_size(order.size());
      const bool last_time = step_++ == visits_[bar].last;
      if (!last_time) continue;
      if (bar == repeats_off_until_) repeats_off_until_.reset();
      if (bar == play_until_) {
        leave_for_coda();
      } else if (navigation_.jumps_.contains(bar) && jumps_taken_.insert(bar).second && !take_jump(bar)) {
        reading.warn(fmt::format("bar {}", bars_[bar].number), "skipped a jump to a sign that its section lacks");
      }
    }
  }

 private:
  /// Steps on the path.
  struct Visits {
    std::size_t first = 0;
    std::size_t last = 0;
  };

  /// The nearest bar with this label at or before `from`, or else after it.
  [[nodiscard]] std::optional<std::size_t> marker(Node jump, const char* role, std::size_t from) const {
    const std::string_view label = xml::text_of(jump.child(role));
    if (label == "start") return first_;
    if (label == "end") return end_ - 1;
    const auto labelled = navigation_.markers_.find(label);
    if (labelled == navigation_.markers_.end()) return std::nullopt;
    const auto after = labelled->second.upper_bound(from);
    if (after != labelled->second.begin() && *std::prev(after) >= first_) return *std::prev(after);
    return after != labelled->second.end() && *after < end_ ? std::optional(*after) : std::nullopt;
  }

  void go_to(std::size_t bar) {
    const auto visited = visits_.lower_bound(bar);
    step_ = visited != visits_.end() ? visited->second.first : path_.size();
  }

  bool take_jump(std::size_t bar) {
    const Node jump = navigation_.jumps_.at(bar);
    const std::optional<std::size_t> target = marker(jump, "jumpTo", bar);
    if (!target) return false;
    play_until_ = marker(jump, "playUntil", bar);
    continue_at_ = marker(jump, "continueAt", bar);
    repeats_off_until_ = flag_in(jump, "playRepeats") ? std::nullopt : std::optional(bar);
    go_to(*target);
    return true;
  }

  /// With no coda, the section ends.
  void leave_for_coda() {
    go_to(continue_at_.value_or(end_));
    play_until_ = continue_at_ = repeats_off_until_ = std::nullopt;
  }

  const Navigation& navigation_;
  std::span<const WrittenBar> bars_;
  std::size_t first_;
  std::size_t end_;
  std::vector<std::size_t> path_;
  std::map<std::size_t, Visits> visits_;  ///< by bar
  std::size_t step_ = 0;
  std::set<std::size_t> jumps_taken_;
  // These three are bars, and hold after a jump.
  std::optional<std::size_t> play_until_;
  std::optional<std::size_t> continue_at_;
  std::optional<std::size_t> repeats_off_until_;
};

void Navigation::read(Node node, std::size_t bar) {
  const std::string_view label = xml::text_of(node.child("label"));
  if (xml::is(node, "Jump")) jumps_.try_emplace(bar, node);  // other staves may show it again
  if (xml::is(node, "Marker") && !label.empty()) markers_[label].insert(bar);
}

std::vector<int> Navigation::order(std::span<WrittenBar> bars, Reading& reading) const {
  std::vector<int> order;
  for (auto start = section_starts_.begin(); start != section_starts_.end() && *start < bars.size(); ++start) {
    const std::size_t end = std::next(start) != section_starts_.end() ? *std::next(start) : bars.size();
    Section(*this, bars, *start, std::min(end, bars.size())).play(order, reading);
    if (*start > 0) bars[*start - 1].section_end = true;
  }
  for (const auto& [bar, jump] : jumps_)
    (xml::text_of(jump.child("jumpTo")) == "start" ? bars[bar].da_capo : bars[bar].dal_segno) = true;
  for (const auto& [label, labelled] : markers_) {
    bool WrittenBar::*sign = contains(label, "segno") ? &WrittenBar::segno : &WrittenBar::coda;
    if (label == "fine") sign = &WrittenBar::fine;
    if (label == "coda") sign = &WrittenBar::to_coda;  // the coda itself is "codab"
    for (const std::size_t bar : labelled) bars[bar].*sign = true;
  }
  return order;
}

}  // namespace musicblast::corpora::musescore
