#include "blast/seed/seeds.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace musicblast::blast {
namespace {

constexpr double loss_sharpness = 0.8;  ///< a neighbour's chance is exp(-this * its loss)
constexpr std::size_t most_variants = 160;

/// Part of a word, with what it loses against the best choice, in the profile's units.
struct Variant {
  Word code = 0;
  int loss = 0;
};

/// Every way to pick one of `choices` for each of `count` places that loses at most `most`.
std::vector<Variant> combinations(int count, Word choices, int most, const auto& score) {
  std::vector<Variant> found = {{}};
  for (int place = 0; place < count; ++place) {
    int best = score(place, 0);
    for (Word choice = 1; choice < choices; ++choice) best = std::max(best, score(place, choice));
    std::vector<Variant> longer;
    for (const Variant& variant : found) {
      for (Word choice = 0; choice < choices; ++choice) {
        const int loss = variant.loss + best - score(place, choice);
        if (loss <= most) longer.push_back({variant.code * choices + choice, loss});
      }
    }
    if (longer.size() > most_variants) {
      std::stable_sort(longer.begin(), longer.end(),
                       [](const Variant& a, const Variant& b) { return a.loss < b.loss; });
      longer.resize(most_variants);
    }
    found.swap(longer);
  }
  return found;
}

/// A wrong note changes two intervals but not their sum, and is one slip, not two.
void add_wrong_notes(std::span<const StepProfile::Row> rows, int most, std::vector<Variant>& variants) {
  const Word own =
      std::min_element(variants.begin(), variants.end(), [](auto a, auto b) { return a.loss < b.loss; })->code;
  for (int k = 0; k + 1 < word_steps; ++k) {
    const int shift = 4 * (word_steps - 2 - k);
    const int first = static_cast<int>(own >> (shift + 4) & 15);
    const int second = static_cast<int>(own >> shift & 15);
    if (first == leap_class || second == leap_class) continue;
    for (int other = 0; other < leap_class; ++other) {
      const int rest = first + second - other;
      const int loss = rows[k].interval[first] - rows[k].interval[other];
      if (other == first || rest < 0 || rest >= leap_class || loss > most) continue;
      const Word code = (own & ~(0xFFU << shift)) | static_cast<Word>(other << 4 | rest) << shift;
      std::erase_if(variants, [&](const Variant& variant) { return variant.code == code; });
      variants.push_back({code, loss});
    }
  }
}

}  // namespace

WordShares::WordShares(const MelodySet& sample)
    : intervals_(std::size_t{1} << 4 * word_steps), rhythm_words_(intervals_.size()) {
  std::array<std::uint32_t, word_rhythms> rhythms{};
  std::size_t places = word_rhythms;
  std::vector<Step> steps;
  for (std::size_t melody = 0; melody < sample.size(); ++melody) {
    steps_of(sample[melody], steps);
    for_each_word(steps, [&](Word word) {
      std::uint16_t& count = intervals_[word >> word_rhythm_bits];
      count += count < UINT16_MAX ? 1 : 0;
      ++rhythms[word % (1U << word_rhythm_bits)];
      ++places;
    });
    for_each_rhythm_word(steps, [&](Word word, std::size_t) {
      std::uint16_t& count = rhythm_words_[word >> word_rhythm_bits];
      count += count < UINT16_MAX ? 1 : 0;
    });
  }
  places_ = static_cast<double>(places);
  for (Word rhythm = 0; rhythm < word_rhythms; ++rhythm) rhythms_[rhythm] = (rhythms[rhythm] + 1) / places_;
}

double WordShares::of_intervals(Word word) const { return (intervals_[word >> word_rhythm_bits] + 0.3) / places_; }

double WordShares::of_rhythm_word(Word word) const { return (rhythm_words_[word >> word_rhythm_bits] + 0.3) / places_; }

std::vector<Seed> choose_seeds(const StepProfile& profile, int first, int end, bool timed, const WordShares& shares,
                               const SeedBudget& budget) {
  const int most = static_cast<int>(budget.neighbourhood_nats * profile.units_per_nat);
  const auto enough = static_cast<std::ptrdiff_t>(2 * budget.total / budget.each_seed);  // if half are too frequent
  const auto better = [](const auto& a, const auto& b) {
    return std::tie(b.first, a.second.row, a.second.first) < std::tie(a.first, b.second.row, b.second.first);
  };
  std::vector<std::pair<double, Seed>> ranked;
  for (int row = first; row < end; ++row) {
    const auto rows = std::span(profile.rows).subspan(row, word_steps);
    const auto wildcard = [](const StepProfile::Row& step) {
      return step.interval[0] == step.interval[unison_class] && step.interval[14] == step.interval[0];
    };
    if (std::any_of(rows.begin(), rows.end(), wildcard)) continue;
    std::vector<Variant> intervals =
        combinations(word_steps, step_classes, most, [&](int k, Word c) -> int { return rows[k].interval[c]; });
    add_wrong_notes(rows, most, intervals);
    const std::vector<Variant> rhythms =
        !timed ? std::vector<Variant>(1) : combinations(word_steps - 1, 3, most, [&](int k, Word coarse) {
          int best = INT8_MIN;
          for (int c = 0; c < no_ratio_class; ++c)
            best = coarse_ratio(c) == coarse ? std::max<int>(best, rows[k + 1].ratio[c]) : best;
          return best;
        });
    for (const Variant& interval : intervals) {
      for (const Variant& rhythm : rhythms) {
        const int loss = interval.loss + rhythm.loss;
        if (loss > most) continue;
        const Word word = interval.code << word_rhythm_bits | rhythm.code;
        const double postings = budget.notes * (timed ? shares.of(word) : shares.of_intervals(word));
        // Of two neighbours that score alike, a variant more likely holds the commoner.
        const double chance = loss == 0 ? 1
                                        : std::exp(-loss_sharpness * loss / profile.units_per_nat) *
                                              std::min(1.0, std::sqrt(1e3 * shares.of_intervals(word)));
        ranked.emplace_back(chance / (postings + budget.each_seed),
                            Seed{row, word, timed ? word : word + word_rhythms - 1, loss == 0, postings});
      }
    }
    if (std::ssize(ranked) <= enough) continue;
    std::ranges::nth_element(ranked, ranked.begin() + enough, better);
    ranked.resize(enough);
  }
  std::ranges::sort(ranked, better);
  std::vector<Seed> seeds;
  for (double left = budget.total; const auto& [worth, seed] : ranked) {
    if (left < 2 * budget.each_seed) break;
    if (seed.postings + budget.each_seed > left) continue;
    left -= seed.postings + budget.each_seed;
    seeds.push_back(seed);
  }
  return seeds;
}

}  // namespace musicblast::blast
