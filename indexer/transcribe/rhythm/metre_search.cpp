#include "indexer/transcribe/rhythm/metre_search.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "blast/quantile.hpp"
#include "blast/seed/word_index.hpp"
#include "indexer/transcribe/rhythm/first_tempo.hpp"
#include "indexer/transcribe/rhythm/periodicity.hpp"

namespace musicblast::indexer {
namespace {

constexpr double shortest_beat_s = 0.17;
constexpr double longest_beat_s = 2.8;

struct Effort {
  std::size_t excerpts;
  std::size_t excerpt_chords;
  std::size_t excerpt_beam;
  std::size_t finalists;
  std::size_t beam;
};
constexpr Effort full_effort{4, 160, 12, 3, 32};
constexpr Effort quick_effort{2, 64, 6, 1, 10};

struct Trial {
  const Grammar* grammar;
  double beat_s;
  Decoding decoding;
};

std::vector<double> beats_to_try(BarShape shape, double ioi_s) {
  std::vector<double> beats_s;
  for (const double iois :
       shape.compound ? std::vector<double>{1, 1.5, 3, 6, 12} : std::vector<double>{0.5, 1, 2, 3, 4, 6, 8}) {
    const double beat_s = iois * ioi_s;
    if (beat_s >= shortest_beat_s * (shape.compound ? 1.8 : 1) && beat_s <= longest_beat_s &&
        (iois >= 1 || ioi_s > 0.7))
      beats_s.push_back(beat_s);
  }
  if (beats_s.empty()) beats_s.push_back(std::clamp(ioi_s, shortest_beat_s, longest_beat_s));
  return beats_s;
}

void keep_best(std::vector<Trial>& trials, std::size_t count) {
  std::ranges::stable_sort(trials, std::greater(), [](const Trial& trial) { return trial.decoding.score; });
  trials.resize(std::min(count, trials.size()));
}

}  // namespace

MetricalReading::MetricalReading(const DecoderInput& input, const MetreSearch& search, const DecoderWeights& weights)
    : weights_(weights) {
  const Effort effort = search.quick ? quick_effort : full_effort;
  for (const BarShape shape : search.shapes) grammars_.emplace_back(shape, search.limits);
  const double ioi_s = commonest_ioi_s(input.chords);
  std::vector<Trial> trials;
  for (const Grammar& grammar : grammars_) {
    for (const double beat_s : search.beat_s ? std::vector{*search.beat_s} : beats_to_try(grammar.shape(), ioi_s)) {
      trials.push_back({&grammar, beat_s});
    }
  }
  const auto run = [&](const Trial& trial, const DecoderInput& part, std::size_t beam) {
    Decoding decoding = decode(part, {{&trial.grammar, 1}, trial.beat_s, search.tempo_trust, beam}, weights);
    decoding.score += weights.periodicity * static_cast<double>(part.chords.size()) *
                      periodicity(part.chords, decoding.chords, trial.grammar->shape());
    return decoding;
  };
  if (const std::size_t size = input.chords.size(); trials.size() > effort.finalists) {
    tbb::parallel_for(std::size_t{0}, trials.size(), [&](std::size_t i) {
      const std::size_t excerpts = size > effort.excerpts * effort.excerpt_chords ? effort.excerpts : 1;
      for (std::size_t k = 0; k < excerpts; ++k) {
        const DecoderInput part = excerpts == 1 ? input : input.excerpt(k * size / excerpts, effort.excerpt_chords);
        trials[i].decoding.score += run(trials[i], part, effort.excerpt_beam).score;
      }
    });
    keep_best(trials, effort.finalists);
  }
  tbb::parallel_for(std::size_t{0}, trials.size(),
                    [&](std::size_t i) { trials[i].decoding = run(trials[i], input, effort.beam); });
  keep_best(trials, 1);
  search_ = {{}, 0, search.tempo_trust, effort.beam};
  change_to(trials[0].grammar->shape(), trials[0].beat_s);
  decoding_ = std::move(trials[0].decoding);
}

void MetricalReading::change_to(BarShape shape, double beat_s) {
  used_ = {&*std::ranges::find(grammars_, shape, &Grammar::shape)};
  for (const Grammar& grammar : grammars_) {
    // A passage in threes within simple time is written as triplets, not as a change to compound time.
    if (&grammar != used_[0] && grammar.shape().compound == shape.compound) used_.push_back(&grammar);
  }
  search_.beat_s = beat_s;
}

void MetricalReading::read_again(const DecoderInput& input, bool may_change_metre) {
  search_.grammars = std::span(used_).first(may_change_metre ? used_.size() : 1);
  decoding_ = decode(input, search_, weights_);
}

void suggest_recurrences(std::span<const Chord> chords, std::span<const Placed> reading, float bonus,
                         std::span<Guide> guides) {
  constexpr std::size_t reach = 5;
  constexpr int least_moves = 3;    // a note struck again and again is no passage
  constexpr double same_gap = 0.3;  // of the logarithm
  const auto gap = [&](std::size_t i) { return log_s(chords[i].time_s - chords[i - 1].time_s); };
  const auto same_top = [](const Chord& a, const Chord& b) { return a.top_pitch == b.top_pitch; };
  blast::WordIndex(top_line_words(chords, 2 * reach)).for_each_word([&](std::span<const blast::Posting> postings) {
    const std::span word = chords.subspan(postings[0].place, 2 * reach + 1);
    const int moves =
        std::inner_product(word.begin() + 1, word.end(), word.begin(), 0, std::plus(), std::not_fn(same_top));
    if (postings.size() < 2 || moves < least_moves) return;
    std::vector<std::size_t> places;
    std::vector<double> gaps;
    for (const blast::Posting posting : postings) gaps.push_back(gap(places.emplace_back(posting.place + reach)));
    // The same notes in other values are another passage.
    const double usual = blast::quantile(std::move(gaps));
    std::erase_if(places, [&](std::size_t i) { return std::abs(gap(i) - usual) > same_gap; });
    if (places.size() < 2) return;
    std::map<Ticks, float> iois;
    std::map<Ticks, float> ticks;
    for (const std::size_t i : places) {
      float misfit = 0;
      for (std::size_t k = i - reach; k <= i + reach; ++k) misfit += std::min(reading[k].misfit, 3.0F);
      iois[reading[i].ioi] += 1 / (reach + misfit);
      ticks[reading[i].tick] += 1 / (reach + misfit);
    }
    const auto winner = [](const std::map<Ticks, float>& votes) {
      return std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
    };
    for (const std::size_t i : places) {
      if (guides[i].ioi < 0 && guides[i].tick < 0) guides[i] = {winner(iois), winner(ticks), bonus, bonus / 2};
    }
  });
}

}  // namespace musicblast::indexer
