#include "blast/significance/reference.hpp"

#include <algorithm>
#include <cmath>

#include "blast/significance/background.hpp"
#include "blast/significance/near_copies.hpp"
#include "blast/significance/sample.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t least_reference = 1024;
constexpr std::size_t chance_notes = 80;
constexpr double probe_copy_share = 0.3;  ///< unrelated dance tunes share about one word in fifty

MelodySet joined(std::vector<MelodySet> samples) {
  if (samples.size() == 1) return std::move(samples[0]);
  Sample sample;
  for (const MelodySet& part : samples) {
    for (std::size_t k = 0; k < part.size(); ++k) sample.offer(part[k]);
  }
  return sample.melodies();
}

MelodySet filled_up(MelodySet melody_set, std::size_t& real_melodies) {
  real_melodies = melody_set.size();
  while (melody_set.size() < least_reference)
    melody_set.add(chance_melody(melody_set.size(), chance_notes), {static_cast<std::int64_t>(melody_set.size())});
  return melody_set;
}

/// The share of a melody's runs of so many steps that it has had before.
float self_repetition(MelodyView melody, Alphabet alphabet, std::size_t steps) {
  return repeated_share(words_of(slices_of(melody), alphabet, steps));
}

float share_of_steps(MelodyView melody, const auto& counts) {
  std::vector<Step> steps;
  steps_of(melody, steps);
  return static_cast<float>(std::ranges::count_if(steps, counts)) /
         static_cast<float>(std::max<std::size_t>(steps.size(), 1));
}

/// Each value is about 1 in size.
std::vector<float> style_of(std::span<const MelodyView> probes, double melodies, double notes) {
  const double mean_notes = notes / std::max(melodies, 1.0);
  constexpr std::size_t styled_probes = 96;
  probes = probes.first(std::min(probes.size(), styled_probes));
  const auto mean_of = [&](const auto& value_of) {
    float sum = 0;
    for (const MelodyView probe : probes) sum += value_of(probe);
    return sum / static_cast<float>(std::max<std::size_t>(probes.size(), 1));
  };
  return {static_cast<float>(std::log(std::clamp(mean_notes, 16.0, 1024.0) / 100)),
          4 * mean_of([](MelodyView probe) { return self_repetition(probe, Alphabet::intervals, 6); }),
          2 * mean_of([](MelodyView probe) { return self_repetition(probe, Alphabet::rhythm, 10); }),
          2 * mean_of([](MelodyView probe) {
            return share_of_steps(probe, [](Step step) { return ratio_of(step) == even_class; });
          }),
          static_cast<float>(std::log(std::clamp(melodies, 8.0, 1e6) / 2000) / 3)};
}

}  // namespace

Reference::Reference(const MelodySet& all) : Reference(std::vector{sample_of(all)}, all.size(), all.notes()) {}

Reference::Reference(std::vector<MelodySet> samples, std::size_t melodies, std::size_t notes)
    : prepared_(filled_up(joined(std::move(samples)), real_melodies_)) {
  NearCopies copies(probe_copy_share);
  for (std::size_t k = 0; k < real_melodies_ && probes_.size() < most_probes; ++k) {
    const MelodyView melody = prepared_.melody_set()[k];
    const MelodyView opening = melody.first(std::min(melody.size(), probe_notes));
    if (copies.add(opening) == probes_.size()) probes_.push_back(opening);
  }
  style_ = style_of(probes_, static_cast<double>(melodies), static_cast<double>(notes));
}

const WordShares& Reference::word_shares() const {
  std::call_once(shares_made_, [&] { shares_.emplace(prepared_.melody_set()); });
  return *shares_;
}

}  // namespace musicblast::blast
