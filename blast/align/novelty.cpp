#include "blast/align/novelty.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "blast/significance/background.hpp"

namespace musicblast::blast {
namespace {

constexpr float most_surprise = 4;     ///< nats; a rarer step is more often a slip than a sign
constexpr float contour_surprise = 1;  ///< about that of a choice among three

/// The background's trigrams of one facet, drawn towards those that it is shown.
class Trigrams {
 public:
  Trigrams(float (*background)(int, int, int), int unknown_class, float habit)
      : background_(background), habit_(habit), context_{unknown_class, unknown_class} {}

  /// Of the next class, which it then counts.
  float surprise_of(int next) {
    std::array<std::uint16_t, step_classes + 1>& counts = counts_[context_[0] * step_classes + context_[1]];
    const float usual = std::exp(-background_(context_[0], context_[1], next));
    const float chance = (usual + habit_ * counts[next]) / (1 + habit_ * counts.back());
    ++counts[next];
    ++counts.back();
    context_ = {context_[1], next};
    return std::min(-std::log(chance), most_surprise);
  }

 private:
  float (*background_)(int, int, int);
  float habit_;
  std::array<int, 2> context_;
  /// For each context, how often each class has followed it, and then their sum.
  std::array<std::array<std::uint16_t, step_classes + 1>, std::size_t{step_classes} * step_classes> counts_{};
};

}  // namespace

std::vector<Novelty> novelties_of(const Query& query, float habit) {
  const std::vector<Event>& events = query.events;
  Trigrams intervals(interval_surprise, leap_class, habit);
  Trigrams ratios(ratio_surprise, no_ratio_class, habit);
  std::unordered_set<std::uint64_t> runs;
  std::uint64_t run = 0;  // the last eight steps, a byte each
  int last_ratio = no_ratio_class;
  std::vector<Novelty> novelties(events.size());
  for (std::size_t i = 0; i < events.size(); ++i) {
    const int interval =
        i == 0 ? leap_class : interval_class(static_cast<int>(std::lround(events[i].pitch - events[i - 1].pitch)));
    const int ratio = i == 0 ? no_ratio_class : ratio_class(std::log2(query.span_s(i) / query.span_s(i - 1)));
    if (query.pitched() && !events[i].any_pitch)
      novelties[i].pitch_surprise = query.contour ? contour_surprise : intervals.surprise_of(interval);
    if (query.timed) novelties[i].rhythm_surprise = ratios.surprise_of(ratio);
    run = run << 8 | static_cast<std::uint64_t>(last_ratio << 4 | interval);
    novelties[i].repeats = i >= sizeof run && !query.contour && !runs.insert(run).second;
    last_ratio = ratio;
  }
  return novelties;
}

}  // namespace musicblast::blast
