#include "blast/planner.hpp"

#include <algorithm>
#include <cmath>

#include "blast/parallel.hpp"
#include "blast/seed/rhythm_seeds.hpp"
#include "blast/seed/seed_filter.hpp"

namespace musicblast::blast {
namespace {

/// The scan's time grows with the query's length, so a longer query looks the melodies' words up among its own.
constexpr std::size_t most_scanned_events = 256;

/// Why the index cannot serve the query; empty if it can.
std::string_view against_seeds(const Query& query, Collection& collection) {
  if (query.contour) return "a contour has no seeds";
  if (query.ignore_repeats) return "the index holds the repeated notes that are to be ignored";
  if (collection.volumes().empty()) return "the index does not know the filter";
  if (!query.pitched())
    return query.events.size() > rhythm_word_ratios + 2 ? "" : "a rhythm needs 13 onsets to have seeds";
  std::size_t run = 0;
  std::size_t longest = 0;
  for (const Event& event : query.events) longest = std::max(longest, run = event.any_pitch ? 0 : run + 1);
  return longest > word_steps ? "" : "a seed needs five notes in a row without a wildcard";
}

/// Words must match exactly, so they lose too many real hums and taps (docs/speed.md).
bool seeds_pay(const Query& query, Collection& collection, const Sensitivity& sensitivity) {
  return !query.performed() && !query.from_start && !query.exact_pitch &&
         collection.notes() > sensitivity.scanned_notes;
}

Candidates best_by_words(const Scorer& scorer, Collection& collection, std::size_t count, StageLog& log) {
  const Query& query = scorer.query();
  const MelodySet& all =
      (query.ignore_repeats ? collection.whole().without_repeats() : collection.whole()).melody_set();
  std::vector<int> scores(all.size());
  parallel_chunks(all.size(), 256, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      if (!all.entry(k).origin.drums || !query.pitched())
        scores[k] = static_cast<int>(scorer.bands()->best_run(all[k]));
    }
  });
  Candidates found{&all, best_of(all, scores, count, 0)};
  log.end("load, and match words", found.chosen.size(), "melodies");
  return found;
}

CascadeLimits limits_for(const Profile& profile, Collection& collection, const Reference& reference,
                         const Settings& settings) {
  constexpr double least_share = 0.005;  // that the sample can measure
  constexpr double scanned_share = 0.7;  // for more than this, the scan saves nothing
  constexpr double large_notes = 2e6;
  const Sensitivity& sensitivity = settings.sensitivity;
  const bool loose = profile.query.performed();
  // The narrow aligner loses one hum in fifty, which is not worth the few milliseconds on a small collection.
  const bool small = collection.notes() <= (loose ? sensitivity.loose_notes / 2 : sensitivity.exact_notes / 5);
  if (small || (loose && settings.plan == Plan::exhaustive)) return {0, SIZE_MAX};
  const auto notes = static_cast<double>(collection.notes() + 1);
  const double share = loose ? std::max(static_cast<double>(sensitivity.loose_notes) / notes, sensitivity.loose_share)
                             : std::max(static_cast<double>(sensitivity.exact_notes) / notes, least_share);
  // The more chance matches there are, the farther down the narrow aligner may rank a true one.
  const double crowding = (loose                               ? std::sqrt(std::max(notes / large_notes, 1.0))
                           : settings.plan == Plan::exhaustive ? 4
                                                               : 1.0 / 3);
  const auto aligned = static_cast<std::size_t>(crowding * static_cast<double>(sensitivity.aligned));
  return {scan_score_for(profile, reference.prepared(), share < scanned_share ? share : 1),
          std::max(aligned, (settings.iterations > 1 ? sensitivity.aligned : 0) + 3 * settings.top)};
}

}  // namespace

Candidates find_candidates(const Scorer& scorer, Collection& collection, const Reference& reference,
                           const Settings& settings, StageLog& log) {
  const Profile& profile = scorer.own();
  const Query& query = profile.query;
  std::string_view refusal = against_seeds(query, collection);
  if (refusal.empty() && (settings.plan == Plan::seeded ||
                          (settings.plan == Plan::cheapest && seeds_pay(query, collection, settings.sensitivity)))) {
    Candidates found = (query.pitched() ? best_by_seeds : best_by_rhythm_seeds)(profile, collection,
                                                                                reference.word_shares(), settings, log);
    found.by_seeds = true;
    if (!found.chosen.empty()) return found;
    refusal = "the index holds none of the query's seeds";
  }
  if (settings.plan == Plan::seeded) log.refusal = refusal;
  const CascadeLimits limits = limits_for(profile, collection, reference, settings);
  if (query.events.size() > most_scanned_events && settings.plan != Plan::exhaustive &&
      collection.melodies() > limits.aligned)
    return best_by_words(scorer, collection, limits.aligned, log);
  return best_by_scan(scorer, collection, limits, log);
}

}  // namespace musicblast::blast
