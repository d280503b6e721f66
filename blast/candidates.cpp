#include "blast/candidates.hpp"

#include <algorithm>
#include <numeric>

#include "blast/align/align.hpp"
#include "blast/align/extend.hpp"
#include "blast/parallel.hpp"
#include "blast/seed/diagonals.hpp"

namespace musicblast::blast {
namespace {

constexpr float x_drop_nats = 9;
constexpr float neighbourhood_nats = 6.5F;
constexpr double look_up_postings = 1000;  ///< one look-up in one volume takes as long as reading so many postings
constexpr int most_windows = 6;
constexpr std::size_t least_scanned = 200;  ///< melodies that go on to the aligner, however long they are
constexpr std::size_t least_seeded = 120;

/// The best melodies by `scores`: `least` of them, and more up to so many notes. Of equal scores the lower hash wins; 0
/// never does.
template <class Score>
std::vector<std::uint32_t> best_of(const MelodySet& melody_set, const std::vector<Score>& scores, std::size_t least,
                                   std::size_t notes) {
  std::vector<std::size_t> counts(scores.empty() ? 1 : *std::max_element(scores.begin(), scores.end()) + 1);
  for (const Score score : scores) ++counts[score];
  // No more melodies can be needed than this, so the rest are not even sorted.
  const std::size_t enough =
      std::max(least, 2 * notes * melody_set.size() / std::max<std::size_t>(melody_set.notes(), 1));
  std::size_t bar = counts.size() - 1;
  for (std::size_t count = counts[bar]; bar > 1 && count < enough;) count += counts[--bar];

  struct Ranked {
    int loss;
    std::uint64_t hash;
    std::uint32_t melody;
    auto operator<=>(const Ranked&) const = default;
  };
  std::vector<Ranked> ranked;
  for (std::uint32_t k = 0; k < scores.size(); ++k) {
    if (scores[k] > 0 && static_cast<std::size_t>(scores[k]) >= bar)
      ranked.push_back({-scores[k], melody_set.entry(k).hash, k});
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<std::uint32_t> chosen;
  for (std::size_t k = 0, taken = 0; k < ranked.size(); ++k) {
    if (taken >= notes && k >= least && ranked[k].hash != ranked[k - 1].hash) break;
    chosen.push_back(ranked[k].melody);
    taken += melody_set.entry(ranked[k].melody).size;
  }
  return chosen;
}

/// All melodies if they hold no more than `notes`, and otherwise the scan's best.
Candidates by_scan(const Profile& profile, const PreparedSet& plain, std::size_t notes, StageLog& log) {
  const Query& query = profile.query;
  const PreparedSet& prepared = query.ignore_repeats ? plain.without_repeats() : plain;
  const MelodySet& melody_set = prepared.melody_set();
  const auto wanted = [&](std::size_t melody) { return !query.pitched() || !melody_set.entry(melody).origin.drums; };
  Candidates result{&melody_set};
  if (melody_set.notes() <= notes) {
    for (std::uint32_t k = 0; k < melody_set.size(); ++k) {
      if (wanted(k)) result.chosen.push_back(k);
    }
    log.end("load", melody_set.size(), "melodies");
    return result;
  }
  const ScanSet& set = prepared.scan_set();
  log.end("load", melody_set.size(), "melodies");
  std::vector<std::uint8_t> scores =
      set.scan(StepProfile(profile), query.from_start ? query.events.size() * 3 / 2 : SIZE_MAX);
  if (query.pitched()) {
    for (const std::uint32_t melody : melody_set.drums()) scores[melody] = 0;
  }
  result.chosen = best_of(melody_set, scores, least_scanned, notes);
  log.end("scan", result.chosen.size(), "melodies");
  return result;
}

/// A seed hit in a melody that has been read.
struct Located {
  std::uint32_t melody;
  Anchor anchor;
  int score = 0;
};

/// The query is cut into windows, since a bin of diagonals has a bit for each word.
std::vector<SeedHit> look_up(const StepProfile& steps, bool timed, Collection& collection, const Reference& reference,
                             const Sensitivity& sensitivity, float nats, StageLog& log) {
  const int words = static_cast<int>(steps.rows.size()) - word_steps + 1;
  const int windows = std::min((words + seed_window - 1) / seed_window, most_windows);
  const auto notes = static_cast<double>(collection.notes());
  const SeedBudget budget = {notes, look_up_postings * std::max(1.0, 1.5 * notes / volume_addresses),
                             static_cast<double>(sensitivity.postings), nats};
  std::vector<SeedHit> hits;
  for (int window = 0; window < windows; ++window) {
    const int first = window * words / windows;
    const int end = std::min((window + 1) * words / windows, first + seed_window);
    const std::vector<Seed> seeds = choose_seeds(steps, first, end, timed, reference.word_shares(), budget);
    log.end("choose seeds", seeds.size(), "words");
    const SeedHits found = best_diagonals(steps, first, seeds, collection, sensitivity.diagonals);
    hits.insert(hits.end(), found.best.begin(), found.best.end());
    log.end("read postings", found.postings, "postings");
  }
  return hits;
}

std::vector<Located> locate(std::vector<SeedHit> hits, Collection& collection, MelodySet& melody_set) {
  std::sort(hits.begin(), hits.end(), [](const SeedHit& a, const SeedHit& b) { return a.address < b.address; });
  std::vector<Located> located;
  AddressRange notes;
  for (const SeedHit& hit : hits) {
    if (hit.address >= notes.end) {
      const std::optional<Address> first = collection.fetch(hit.address, melody_set);
      if (!first) continue;
      notes = {*first, *first + melody_set.entry(melody_set.size() - 1).size};
    }
    if (hit.address + word_steps >= notes.end) continue;  // only a damaged index says so
    located.push_back({static_cast<std::uint32_t>(melody_set.size() - 1),
                       {hit.row, static_cast<int>(hit.address - notes.begin)},
                       hit.score});
  }
  return located;
}

/// Adds the best run on each hit's diagonal to the worth of its words, which also counts those beyond a gap.
void extend_ungapped(const StepProfile& profile, const std::vector<std::vector<Step>>& steps,
                     std::vector<Located>& hits) {
  constexpr Step nothing = no_ratio_class << 4 | leap_class;
  constexpr std::size_t reach = 24;
  std::stable_sort(hits.begin(), hits.end(),
                   [](const Located& a, const Located& b) { return a.anchor.row / reach < b.anchor.row / reach; });
  std::vector<Step> columns;
  std::array<std::uint8_t, ScanSet::width> scores{};
  for (std::size_t at = 0, count = 0; at < hits.size(); at += count) {
    const std::size_t group = hits[at].anchor.row / reach;
    const std::size_t first_row = group == 0 ? 0 : (group - 1) * reach;
    const auto rows = std::span(profile.rows).subspan(first_row, std::min(3 * reach, profile.rows.size() - first_row));
    columns.assign(rows.size() * ScanSet::width, nothing);
    for (count = 0; count < ScanSet::width && at + count < hits.size() && hits[at + count].anchor.row / reach == group;
         ++count) {
      const Located& hit = hits[at + count];
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::size_t step = first_row + i + hit.anchor.step - hit.anchor.row;
        if (step < steps[hit.melody].size()) columns[i * ScanSet::width + count] = steps[hit.melody][step];
      }
    }
    ungapped(rows, columns.data(), scores.data());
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
void add_kin(const Profile& profile, Collection& collection, const Reference& reference, const Sensitivity& sensitivity,
             Candidates& candidates) {
  const StepProfile steps(profile_of(best_stretch(profile, candidates)));
  const Sensitivity less = {.postings = sensitivity.postings / 3, .diagonals = sensitivity.diagonals / 8};
  StageLog unused;
  MelodySet& melody_set = *candidates.fetched;
  auto known = static_cast<std::uint32_t>(melody_set.size());
  locate(look_up(steps, true, collection, reference, less, 0, unused), collection, melody_set);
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

Candidates by_seeds(const Profile& profile, Collection& collection, const Reference& reference,
                    const Settings& settings, StageLog& log) {
  const Sensitivity sensitivity = widened(settings, profile.rows.size());
  const StepProfile step_profile(profile);
  auto melody_set = std::make_unique<MelodySet>();
  std::vector<Located> hits =
      locate(look_up(step_profile, profile.query.timed, collection, reference, sensitivity, neighbourhood_nats, log),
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
    Extender extender;
    for (Located& hit : std::span(hits).subspan(begin, end - begin)) {
      // From the middle of the word, since its first or last step may be a neighbour's wrong one.
      const Anchor middle = {hit.anchor.row + word_steps / 2, hit.anchor.step + word_steps / 2};
      hit.score = extender.extend(step_profile, steps[hit.melody], middle,
                                  static_cast<int>(x_drop_nats * step_profile.units_per_nat));
    }
  });
  std::vector<int> scores(melody_set->size());
  for (const Located& hit : hits) scores[hit.melody] = std::max(scores[hit.melody], hit.score);
  Candidates result{melody_set.get(),
                    best_of(*melody_set, scores, std::max(least_seeded, settings.top), sensitivity.seeded_notes),
                    std::move(melody_set)};
  log.end("gapped extension", result.chosen.size(), "melodies");

  if (!result.chosen.empty() && profile.query.kind == QueryKind::fragment) {
    add_kin(profile, collection, reference, sensitivity, result);
    log.end("kin of the best hit", result.chosen.size(), "melodies");
  }
  return result;
}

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
    Candidates found = by_seeds(profile, collection, reference, settings, log);
    if (!found.chosen.empty() || settings.plan == Plan::seeded) return found;
  }
  const Sensitivity& sensitivity = settings.sensitivity;
  const double share = settings.plan == Plan::exhaustive ? 1 : sensitivity.loose_share;
  const auto loose_notes =
      std::max(sensitivity.loose_notes, static_cast<std::size_t>(share * static_cast<double>(collection.notes())));
  return by_scan(profile, collection.whole(), profile.query.performed() ? loose_notes : sensitivity.exact_notes, log);
}

Candidates best_by_scan(const Profile& profile, const PreparedSet& prepared, std::size_t notes) {
  StageLog unused;
  return by_scan(profile, prepared, notes, unused);
}

Candidates chance_candidates(const Profile& profile, const Reference& reference) {
  // Only for a few exact notes does the scan rank melodies much as the aligner does.
  constexpr std::size_t fragment_notes = 25'000;
  const bool filtered =
      profile.query.kind == QueryKind::fragment && !profile.query.exact_pitch && !profile.query.from_start;
  return best_by_scan(profile, reference.prepared(), filtered ? fragment_notes : SIZE_MAX);
}

}  // namespace musicblast::blast
