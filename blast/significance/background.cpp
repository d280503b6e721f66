#include "blast/significance/background.hpp"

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

using Context = std::array<int, 2>;

/// Draws one of `count` choices. `class_of` gives each one's class, or -1 if it is not allowed.
int draw(std::minstd_rand& random, Table table, Context& context, int count, const auto& class_of) {
  static const auto odds = [] {
    std::array<std::uint32_t, 80> values{};
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = std::lround(1e5 * std::exp(static_cast<double>(k) / -8));
    return values;
  }();
  std::array<std::uint32_t, step_classes> sums{};
  std::uint32_t sum = 0;
  for (int k = 0; k < count; ++k)
    sums[k] = sum += class_of(k) < 0 ? 0 : odds[eighths(table, context[0], context[1], class_of(k))];
  const auto pick = static_cast<std::uint32_t>(random() % sum);
  int choice = 0;
  while (sums[choice] <= pick) ++choice;
  context = {context[1], class_of(choice)};
  return choice;
}

/// Two bars of lengths in sixteenths, which keep to the beat and end on a long note.
std::vector<int> draw_rhythm(std::minstd_rand& random, int bar, int beat) {
  static constexpr std::array lengths = {1, 2, 3, 4, 6, 8};
  static const auto classes = [] {
    std::array<std::array<int, lengths.size()>, 9> table{};
    for (const int from : lengths) {
      for (std::size_t to = 0; to < lengths.size(); ++to)
        table[from][to] = ratio_class(std::log2(static_cast<float>(lengths[to]) / static_cast<float>(from)));
    }
    return table;
  }();
  const int end = 2 * bar - beat * static_cast<int>(random() % 3);
  Context context = {even_class, even_class};
  std::vector<int> rhythm;
  for (int at = 0; at < end; at += rhythm.back()) {
    const int last = rhythm.empty() ? beat - 2 : rhythm.back();
    rhythm.push_back(lengths[draw(random, ratios, context, lengths.size(), [&](int k) {
      const bool fits = at % beat + lengths[k] <= beat || (at % beat == 0 && at % bar + lengths[k] <= bar);
      return fits && at + lengths[k] <= end && (at % 2 == 0 || k == 0) ? classes[last][k] : -1;
    })]);
  }
  rhythm.back() += 2 * bar - end;
  return rhythm;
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
  constexpr std::array<std::pair<int, int>, 4> metres = {{{16, 4}, {8, 4}, {12, 4}, {12, 6}}};
  std::minstd_rand random(static_cast<std::uint32_t>((seed + 1) * 0x9E3779B97F4A7C15U >> 33));
  const auto [bar, beat] = metres[random() % metres.size()];
  Context context = {leap_class, leap_class};
  int pitch = 67;
  std::vector<int> rhythm;
  Melody melody;
  while (melody.size() < notes) {
    if (rhythm.empty() || random() % 2 == 0) rhythm = draw_rhythm(random, bar, beat);
    for (std::size_t k = 0; k < rhythm.size() && melody.size() < notes; ++k) {
      melody.push_back(make_tone(pitch, rhythm[k] / 2.0, k == 0));
      const auto in_scale = [&](int next) {
        const int to = pitch + next - unison_class;
        return to >= 60 && to <= 77 && (major_scale >> to % 12 & 1) != 0 ? next : -1;
      };
      pitch += draw(random, intervals, context, leap_class, in_scale) - unison_class;
    }
  }
  return melody;
}

}  // namespace musicblast::blast
