// Writes a synthetic collection as ABC files, drawn from a Markov model of a real one, and prints how skewed the seeds
// of each are. Use: synthesise REAL.db FOLDER MELODIES
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <numeric>
#include <random>
#include <unordered_map>

#include "store/snapshot.hpp"

namespace {

using namespace musicblast;

constexpr std::size_t order = 3;  ///< notes of context, each a pitch against the final and a length
constexpr std::size_t melodies_per_file = 1000;

class Model {
 public:
  explicit Model(const blast::MelodySet& melody_set) {
    for (std::size_t k = 0; k < melody_set.size(); ++k) {
      const blast::MelodyView melody = melody_set[k];
      if (melody.size() <= order || melody_set.entry(k).origin.drums) continue;
      blast::Melody moved;
      for (const blast::Tone tone : melody)
        moved.push_back(blast::make_tone(tone.pitch() - melody.back().pitch() + 60, tone.length()));
      openings_.emplace_back(moved.begin(), moved.begin() + order);
      for (std::size_t n = order; n < moved.size(); ++n) next_[context(std::span(moved).first(n))].push_back(moved[n]);
    }
  }

  blast::Melody draw(std::mt19937& random, std::size_t notes) const {
    blast::Melody melody;
    while (melody.size() < notes) {
      const auto known = melody.empty() ? next_.end() : next_.find(context(melody));
      if (known == next_.end()) {
        const blast::Melody& opening = openings_[random() % openings_.size()];
        melody.insert(melody.end(), opening.begin(), opening.end());
      } else {
        melody.push_back(known->second[random() % known->second.size()]);
      }
    }
    return melody;
  }

 private:
  static std::uint64_t context(blast::MelodyView melody) { return blast::hash_of(melody.last(order)); }

  std::vector<blast::Melody> openings_;
  std::unordered_map<std::uint64_t, blast::Melody> next_;
};

void write_tune(std::string& text, std::size_t number, blast::MelodyView melody) {
  constexpr std::array names = {"=C", "^C", "=D", "^D", "=E", "=F", "^F", "=G", "^G", "=A", "^A", "=B"};
  constexpr long bar_units = 96;
  text += fmt::format("X:{0}\nT:Synthetic {0}\nM:4/4\nL:1/96\nK:C\n", number);
  for (long units = 0; const blast::Tone tone : melody) {
    const int octave = std::clamp(tone.pitch() / 12 - 5, -3, 3);
    const long length = std::clamp(std::lround(12 * tone.length()), 1L, 2 * bar_units);
    text += names[tone.pitch() % 12] + std::string(std::abs(octave), octave < 0 ? ',' : '\'') + std::to_string(length);
    if ((units += length) < bar_units) continue;
    text += '|';
    units = 0;
  }
  text += "|]\n\n";
}

class Skew {
 public:
  void add(blast::MelodyView melody) {
    blast::steps_of(melody, steps_);
    blast::for_each_word(steps_, [&](blast::Word word) { ++counts_[word]; });
  }

  void print(std::string_view name) {
    std::sort(counts_.rbegin(), counts_.rend());
    const double all = std::accumulate(counts_.begin(), counts_.end(), 0.0);
    const double squares = std::inner_product(counts_.begin(), counts_.end(), counts_.begin(), 0.0);
    fmt::print(
        "{}: two places hold the same word 1 time in {:.0f}; the commonest 100 words fill {:.1f}% of the places\n",
        name, all * all / squares, 100 * std::accumulate(counts_.begin(), counts_.begin() + 100, 0.0) / all);
  }

 private:
  std::vector<double> counts_ = std::vector<double>(1U << blast::word_bits);
  std::vector<blast::Step> steps_;
};

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  store::Source source(words.at(0));
  store::Snapshot snapshot(source);
  const blast::MelodySet& real = snapshot.whole().melody_set();
  Skew real_skew;
  for (std::size_t k = 0; k < real.size(); ++k) real_skew.add(real[k]);

  const Model model(real);
  const std::size_t count = std::stoul(words.at(2));
  std::mt19937 random(1);
  Skew skew;
  for (std::size_t first = 0; first < count; first += melodies_per_file) {
    std::string text;
    for (std::size_t number = first; number < std::min(count, first + melodies_per_file); ++number) {
      const blast::Melody melody = model.draw(random, 40 + random() % 61);
      skew.add(melody);
      write_tune(text, number + 1, melody);
    }
    std::ofstream(fmt::format("{}/synthetic-{:05}.abc", words[1], first / melodies_per_file)) << text;
  }
  real_skew.print("real");
  skew.print("synthetic");
}
