#include "blast/significance/signs.hpp"

#include <algorithm>
#include <cmath>

#include "blast/align/narrow.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t most_probed_events = 256;  ///< a longer query is probed with its opening

/// The mean of `value_of(i)` over `count` indices.
float mean_of(std::size_t count, const auto& value_of) {
  float sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += static_cast<float>(value_of(i));
  return sum / static_cast<float>(std::max<std::size_t>(count, 1));
}

float spread_of(std::size_t count, const auto& value_of) {
  const float mean = mean_of(count, value_of);
  return std::sqrt(mean_of(count, [&](std::size_t i) { return (value_of(i) - mean) * (value_of(i) - mean); }));
}

/// What the richest run of so many events earns.
float richest_run(const Profile& profile, std::size_t events) {
  float richest = 0;
  for (std::size_t first = 0; first == 0 || first + events <= profile.rows.size(); ++first)
    richest = std::max(richest, profile.perfect_score(first, std::min(first + events, profile.rows.size())));
  return richest;
}

/// On a scale that is linear near 0 and logarithmic far from it.
float squashed(float nats) { return std::asinh(nats / 8); }

void add_gains(const Scorer& scorer, std::vector<float>& shape) {
  const std::vector<Profile::Row>& rows = scorer.own().rows;
  shape.insert(shape.end(),
               {
                   std::log(static_cast<float>(rows.size()) / 20),
                   squashed(scorer.own().perfect_score()),
                   squashed(richest_run(scorer.own(), 12)),
                   squashed(scorer.variant() ? wholeness_of(scorer.query()) * scorer.variant()->perfect_score() : 0),
                   wholeness_of(scorer.query()),
                   mean_of(rows.size(), [&](std::size_t i) { return rows[i].pitch_bonus; }),
                   mean_of(rows.size(), [&](std::size_t i) { return rows[i].rhythm_bonus; }),
                   mean_of(rows.size(), [&](std::size_t i) { return rows[i].blocks[0].pitch_weight; }),
                   spread_of(rows.size(), [&](std::size_t i) { return rows[i].blocks[0].gain; }),
               });
}

void add_motion(const Profile& profile, std::vector<float>& shape) {
  constexpr float widest_leap = 12;
  const Query& query = profile.query;
  const std::size_t steps = query.events.size() - 1;
  const auto own = [&](std::size_t i) -> const Profile::Block& { return profile.rows[i].blocks[0]; };
  const auto leap = [&](std::size_t i) { return std::min(std::abs(own(i + 1).pitch - own(i).pitch), widest_leap); };
  const auto change = [&](std::size_t i) { return std::abs(own(i + 1).span - own(i).span); };
  const auto held = [&](std::size_t i) { return std::min(query.events[i].duration_s / query.span_s(i), 1.0F); };
  shape.insert(
      shape.end(),
      {
          mean_of(steps, leap) / 3,
          mean_of(steps, [&](std::size_t i) { return leap(i) < 0.5F; }),
          mean_of(steps, [&](std::size_t i) { return 4 * std::abs(leap(i) - std::round(leap(i))); }),  // out of tune
          std::asinh(spread_of(steps + 1, [&](std::size_t i) { return own(i).pitch; }) / 3),
          std::asinh(mean_of(steps, change)),
          mean_of(steps, [&](std::size_t i) { return change(i) < 0.2F; }),
          mean_of(steps, held),
          mean_of(query.curve.size(), [&](std::size_t t) { return query.curve[t] > 0; }),
      });
}

void add_options(const Scorer& scorer, std::vector<float>& shape) {
  const Query& query = scorer.query();
  for (const bool option : {!query.timed, query.contour, query.any_octave, query.exact_pitch, query.from_start,
                            query.ignore_repeats, query.curve.empty()})
    shape.push_back(option ? 1 : 0);
}

/// The narrow aligner knows nothing of the curve or of the written key, so a few probes are scored in full: the mean of
/// the worse half of their scores, and that of the better half without its best quarter. Relatives among them hardly
/// move those.
void add_full_scores(const Scorer& scorer, std::span<const MelodyView> probes, std::vector<float>& shape) {
  constexpr std::size_t count = 32;
  std::vector<float> scores;
  if (probes.size() >= count && !scorer.bands()) {
    for (const Match& match : scorer.score(probes.first(count))) scores.push_back(std::max(match.score, -100.0F));
  }
  std::ranges::sort(scores);
  shape.push_back(scores.empty() ? 0 : 1);
  shape.push_back(squashed(mean_of(scores.size() / 2, [&](std::size_t k) { return scores[k]; })));
  shape.push_back(
      squashed(mean_of(scores.size() * 3 / 8, [&](std::size_t k) { return scores[scores.size() / 2 + k]; })));
}

std::vector<float> probe_scores(const Profile& profile, std::span<const MelodyView> probes) {
  NarrowProfile narrow(profile);
  if (narrow.rows.size() > most_probed_events) narrow.rows.resize(most_probed_events);
  return narrow_scores(narrow, probes);
}

}  // namespace

Signs signs_of(const Scorer& scorer, const Reference& reference, std::size_t most_probes) {
  const std::span probes = reference.probes().first(std::min(reference.probes().size(), most_probes));
  Signs signs;
  add_gains(scorer, signs.shape);
  add_motion(scorer.own(), signs.shape);
  // A rhythm that repeats itself matches by chance twice over.
  const Query& query = scorer.query();
  signs.shape.push_back(query.pitched() ? 0 : 2 * repeated_share(words_of(slices_of(query), Alphabet::rhythm, 5)));
  add_options(scorer, signs.shape);
  signs.shape.insert(signs.shape.end(), reference.style().begin(), reference.style().end());
  if (query.pitched() && query.performed()) add_full_scores(scorer, probes, signs.shape);
  signs.probes[0] = probe_scores(scorer.own(), probes);
  if (scorer.variant()) signs.probes[1] = probe_scores(*scorer.variant(), probes);
  for (float& score : signs.probes[1]) score *= wholeness_of(scorer.query());
  return signs;
}

}  // namespace musicblast::blast
