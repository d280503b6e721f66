#include "blast/background.hpp"

#include <cmath>
#include <numeric>
#include <random>

#include "resources/background_txt.hpp"

namespace musicblast::blast {
namespace {

enum Table { intervals, ratios };

/// After its comments, the file has a line for each table and context. A character is eighths of a nat, from '0'.
int eighths(Table table, int before_last, int last, int next) {
  constexpr std::size_t line = step_classes + 1;
  constexpr std::size_t lines = 2 * step_classes * step_classes;
  const std::string_view text = resources::background_txt();
  return text[text.size() - lines * line + ((table * step_classes + before_last) * step_classes + last) * line + next] -
         '0';
}

/// Draws a class, of those that `allowed` lets through.
int draw(std::minstd_rand& random, Table table, std::array<int, 2>& context, const auto& allowed) {
  static const auto odds = [] {
    std::array<std::uint32_t, 80> values{};
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = std::lround(1e5 * std::exp(static_cast<double>(k) / -8));
    return values;
  }();
  std::array<std::uint32_t, step_classes - 1> sums{};
  std::uint32_t sum = 0;
  for (int next = 0; next < step_classes - 1; ++next) {
    sums[next] = sum += allowed(next) ? odds[eighths(table, context[0], context[1], next)] : 0;
  }
  const auto pick = static_cast<std::uint32_t>(random() % sum);
  int next = 0;
  while (sums[next] <= pick) ++next;
  context = {context[1], next};
  return next;
}

}  // namespace

float interval_surprise(int before_last, int last, int interval) {
  return static_cast<float>(eighths(intervals, before_last, last, interval)) / 8;
}

float ratio_surprise(int before_last, int last, int ratio) {
  return static_cast<float>(eighths(ratios, before_last, last, ratio)) / 8;
}

Melody chance_melody(std::uint64_t seed, std::size_t notes) {
  constexpr unsigned major_scale = 0b101010110101;
  constexpr std::size_t phrase_notes = 10;
  std::minstd_rand random(static_cast<std::uint32_t>((seed + 1) * 0x9E3779B97F4A7C15U >> 33));
  std::array<int, 2> past_intervals = {leap_class, leap_class};
  std::array<int, 2> past_ratios = {no_ratio_class, no_ratio_class};
  int pitch = 67;
  float log2_length = 0;
  Melody melody;
  while (melody.size() < notes) {
    melody.push_back(make_tone(pitch, std::exp2(log2_length), melody.size() % phrase_notes == 0));
    pitch += draw(random, intervals, past_intervals,
                  [&](int next) {
                    const int to = pitch + next - unison_class;
                    return to >= 60 && to <= 77 && (major_scale >> to % 12 & 1) != 0;
                  }) -
             unison_class;
    log2_length += class_log2_ratios[draw(random, ratios, past_ratios, [&](int next) {
      return std::abs(log2_length + class_log2_ratios[next] - 0.4F) < 1.7F;
    })];
  }
  return melody;
}

}  // namespace musicblast::blast
