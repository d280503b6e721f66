#include "blast/seed/seed_filter.hpp"

#include <algorithm>

#include "blast/align/align.hpp"
#include "blast/align/scan.hpp"
#include "blast/align/step_policy.hpp"
#include "blast/parallel.hpp"

namespace musicblast::blast {
namespace {

constexpr float x_drop_nats = 9;
constexpr float neighbourhood_nats = 6.5F;
constexpr std::size_t least_seeded = 60;  ///< melodies that go on to the aligner, however long they are

/// Adds the best run on each hit's diagonal to the score of its words, which also counts those beyond a gap.
void extend_ungapped(const StepProfile& profile, const std::vector<std::vector<Step>>& steps,
                     std::vector<Located>& hits) {
  constexpr Step nothing = no_ratio_class << 4 | leap_class;
  constexpr std::size_t reach = 24;
  std::stable_sort(hits.begin(), hits.end(),
                   [](const Located& a, const Located& b) { return a.anchor.row / reach < b.anchor.row / reach; });
  std::vector<Step> columns;
  for (std::size_t at = 0, count = 0; at < hits.size(); at += count) {
    const std::size_t group = hits[at].anchor.row / reach;
    const std::size_t first_row = group == 0 ? 0 : (group - 1) * reach;
    const auto rows = std::span(profile.rows).subspan(first_row, std::min(3 * reach, profile.rows.size() - first_row));
    columns.assign(rows.size() * batch_lanes, nothing);
    for (count = 0; count < batch_lanes && at + count < hits.size() && hits[at + count].anchor.row / reach == group;
         ++count) {
      const Located& hit = hits[at + count];
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::size_t step = first_row + i + hit.anchor.column - hit.anchor.row;
        if (step < steps[hit.melody].size()) columns[i * batch_lanes + count] = steps[hit.melody][step];
      }
    }
    const LaneScores scores = ungapped(rows, columns.data());
    for (std::size_t lane = 0; lane < count; ++lane) hits[at + lane].score += scores[lane];
  }
}

/// The notes that one window of words covers, around the place that the aligner likes best among the first candidates.
Melody best_stretch(const Profile& profile, const Candidates& candidates) {
  constexpr std::size_t compared = 16;
  std::vector<MelodyView> melodies(std::min(compared, candidates.chosen.size()));
  for (std::size_t k = 0; k < melodies.size(); ++k) melodies[k] = (*candidates.melody_set)[candidates.chosen[k]];
  const std::vector<Alignment> alignments = align(profile, melodies);
  const auto best = std::ranges::max_element(alignments, {}, &Alignment::score);
  const MelodyView melody = melodies[best - alignments.begin()];
  const std::size_t size = std::min<std::size_t>(seed_window + word_steps, melody.size());
  const std::size_t middle = std::max<std::size_t>((best->first_note + best->last_note + 1) / 2, size / 2);
  const MelodyView stretch = melody.subspan(std::min(middle - size / 2, melody.size() - size), size);
  return {stretch.begin(), stretch.end()};
}

/// A few notes with a slip may share no word with a variant, which still shares many with the query's best hit.
void add_variants_of_best(const Profile& profile, Collection& collection, const WordShares& shares,
                          const Sensitivity& sensitivity, Candidates& candidates) {
  const StepProfile steps(Profile(query_of(best_stretch(profile, candidates)), {Model::copy}));
  const Sensitivity less = {.postings = sensitivity.postings / 3, .diagonals = sensitivity.diagonals / 8};
  StageLog unused;
  MelodySet& melody_set = *candidates.fetched;
  auto known = static_cast<std::uint32_t>(melody_set.size());
  locate(look_up(steps, true, collection, shares, less, 0, unused), collection, melody_set);
  while (known < melody_set.size()) candidates.chosen.push_back(known++);
}

/// The settings' numbers are for one window of words and a short list of hits.
Sensitivity widened(const Settings& settings, std::size_t rows) {
  Sensitivity wide = settings.sensitivity;
  const std::size_t windows = std::min<std::size_t>(rows / seed_window + 1, most_windows);
  wide.diagonals = std::max(wide.diagonals, 4 * settings.top);
  wide.extended = std::max(windows * wide.extended, 3 * settings.top);
  wide.seeded_notes *= windows;
  return wide;
}

}  // namespace

Candidates best_by_seeds(const Profile& profile, Collection& collection, const WordShares& shares,
                         const Settings& settings, StageLog& log) {
  const Sensitivity sensitivity = widened(settings, profile.rows.size());
  const StepProfile step_profile(profile);
  auto melody_set = std::make_unique<MelodySet>();
  std::vector<Located> hits =
      locate(look_up(step_profile, profile.query.timed, collection, shares, sensitivity, neighbourhood_nats, log),
             collection, *melody_set);
  std::vector<std::vector<Step>> steps(melody_set->size());
  for (std::size_t k = 0; k < steps.size(); ++k) steps_of((*melody_set)[k], steps[k]);
  log.end("read melodies", hits.size(), "diagonals");

  extend_ungapped(step_profile, steps, hits);
  if (hits.size() > sensitivity.extended) {
    const auto last_in = hits.begin() + static_cast<std::ptrdiff_t>(sensitivity.extended) - 1;
    std::nth_element(hits.begin(), last_in, hits.end(),
                     [](const Located& a, const Located& b) { return a.score > b.score; });
    std::erase_if(hits, [bar = last_in->score](const Located& hit) { return hit.score < bar; });
  }
  log.end("ungapped extension", hits.size(), "diagonals");

  parallel_chunks(hits.size(), 128, [&](std::size_t begin, std::size_t end) {
    XDrop<StepPolicy> extender;
    for (Located& hit : std::span(hits).subspan(begin, end - begin)) {
      // From the middle of the word, since its first or last step may be a neighbour's wrong one.
      const Point middle = {hit.anchor.row + word_steps / 2, hit.anchor.column + word_steps / 2};
      hit.score = extender.extend({step_profile, steps[hit.melody]}, middle,
                                  static_cast<int>(x_drop_nats * step_profile.units_per_nat));
    }
  });
  std::vector<int> scores(melody_set->size());
  for (const Located& hit : hits) scores[hit.melody] = std::max(scores[hit.melody], hit.score);
  Candidates result{melody_set.get(),
                    best_of(*melody_set, scores, std::max(least_seeded, settings.top), sensitivity.seeded_notes),
                    std::move(melody_set)};
  log.end("gapped extension", result.chosen.size(), "melodies");

  if (!result.chosen.empty() && is_fragment(profile.query)) {
    add_variants_of_best(profile, collection, shares, sensitivity, result);
    log.end("variants of the best hit", result.chosen.size(), "melodies");
  }
  return result;
}

}  // namespace musicblast::blast
