#include "blast/planner.hpp"

#include <algorithm>

#include "blast/seed/seed_filter.hpp"

namespace musicblast::blast {
namespace {

/// Words need exact intervals. A hum's neighbourhoods are so wide that reading their postings takes longer than the
/// scan.
bool seeds_pay(const Query& query, Collection& collection, const Settings& settings) {
  if (!query.pitched() || query.contour || query.ignore_repeats || settings.plan == Plan::exhaustive) return false;
  std::size_t run = 0;
  std::size_t longest = 0;
  for (const Event& event : query.events) longest = std::max(longest, run = event.any_pitch ? 0 : run + 1);
  if (longest <= word_steps || collection.volumes().empty()) return false;
  return settings.plan == Plan::seeded || (!query.performed() && !query.from_start && !query.exact_pitch &&
                                           collection.notes() > settings.sensitivity.scanned_notes);
}

}  // namespace

Candidates find_candidates(const Profile& profile, Collection& collection, const Reference& reference,
                           const Settings& settings, StageLog& log) {
  if (seeds_pay(profile.query, collection, settings)) {
    Candidates found = best_by_seeds(profile, collection, reference.word_shares(), settings, log);
    if (!found.chosen.empty() || settings.plan == Plan::seeded) return found;
  }
  const Sensitivity& sensitivity = settings.sensitivity;
  const double share = settings.plan == Plan::exhaustive ? 1 : sensitivity.loose_share;
  const auto loose_notes =
      std::max(sensitivity.loose_notes, static_cast<std::size_t>(share * static_cast<double>(collection.notes())));
  return best_by_scan(profile, collection.whole(), profile.query.performed() ? loose_notes : sensitivity.exact_notes,
                      &log);
}

Candidates chance_candidates(const Profile& profile, const Reference& reference) {
  // Only for a few exact notes does the scan rank melodies much as the aligner does.
  constexpr std::size_t fragment_notes = 25'000;
  const bool filtered =
      profile.query.kind == QueryKind::fragment && !profile.query.exact_pitch && !profile.query.from_start;
  return best_by_scan(profile, reference.prepared(), filtered ? fragment_notes : SIZE_MAX);
}

}  // namespace musicblast::blast
