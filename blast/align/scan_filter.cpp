#include "blast/align/scan_filter.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <unordered_set>

#include "blast/parallel.hpp"

namespace musicblast::blast {
namespace {

struct Scored {
  int loss = 0;  ///< the score, negated
  std::uint32_t hash = 0;
  Address melody = 0;

  auto operator<=>(const Scored&) const = default;
};

/// A full byte may stand for any score, so all of those come first.
int worth_of(std::uint8_t score) { return score == UINT8_MAX ? INT16_MAX : score; }

/// The columns that the scan needs to see.
std::span<const PanelColumn> scanned_columns(const Query& query, std::span<const PanelColumn> columns) {
  return query.from_start ? columns.first(std::min(columns.size(), query.events.size() * 3 / 2 + 1)) : columns;
}

/// As in the aligner, a long melody has no better chance than a short one. In the units of a profile.
int length_cost(const Query& query, float units_per_nat, std::size_t notes) {
  constexpr float shortest = 16;
  const float nats = std::log(std::max(static_cast<float>(notes) / shortest, 1.0F));
  return query.from_start ? 0 : static_cast<int>(units_per_nat * nats);
}

/// Where a variant may beat the copies that chance gives, the narrow aligner looks for variants, and the scan's own
/// ranking stands for copies.
bool seeks_variants(const Scorer& scorer) {
  constexpr float least_wholeness = 0.4F;
  return scorer.variant() && wholeness_of(scorer.query()) >= least_wholeness;
}

class Cascade {
 public:
  Cascade(const Scorer& scorer, CascadeLimits limits, std::vector<AddressRange> holes = {})
      : query_(scorer.query()),
        steps_(scorer.own()),
        narrow_(seeks_variants(scorer) ? *scorer.variant() : scorer.own()),
        rankings_(seeks_variants(scorer) ? 2 : 1),
        limits_(limits),
        holes_(std::move(holes)) {}

  /// The panel's melodies are numbered from `base`.
  void add(const Panel& panel, Address base) {
    // Enough batches to fill the narrow aligner's lanes with what the scan keeps, but some tasks for each thread.
    const std::size_t task_batches = std::clamp<std::size_t>(panel.batches() / 4, 8, 320);
    parallel_chunks(panel.batches(), task_batches, [&](std::size_t begin, std::size_t end) {
      Task task;
      for (std::size_t batch = begin; batch < end; ++batch) add_batch(panel, batch, base, task);
      align_waiting(task);
      const std::lock_guard lock(mutex_);
      std::ranges::copy(task.narrowed, std::back_inserter(rankings_.front()));
      std::ranges::copy(task.scanned, std::back_inserter(rankings_.back()));
    });
  }

  [[nodiscard]] std::size_t passed() const { return rankings_.front().size(); }

  /// The best of each ranking in turn, each with its copies. Of equal scores the lower hash wins.
  [[nodiscard]] std::vector<Address> best() {
    for (std::vector<Scored>& ranking : rankings_) std::ranges::make_heap(ranking, std::greater());
    std::vector<Address> melodies;
    std::unordered_set<Address> taken;
    for (std::size_t turn = 0; melodies.size() < limits_.aligned; ++turn) {
      std::vector<Scored>& scored = rankings_[turn % rankings_.size()];
      if (scored.empty()) break;
      for (const std::uint32_t hash = scored.front().hash; !scored.empty() && scored.front().hash == hash;
           scored.pop_back()) {
        std::ranges::pop_heap(scored, std::greater());
        if (taken.insert(scored.back().melody).second) melodies.push_back(scored.back().melody);
      }
    }
    return melodies;
  }

 private:
  struct Task {
    NarrowBatch waiting;
    std::vector<Scored> narrowed;  ///< the last of these are waiting
    std::vector<Scored> scanned;
  };

  void add_batch(const Panel& panel, std::size_t batch, Address base, Task& task) const {
    const std::span<const PanelColumn> columns = panel.columns(batch);
    const bool ranks_by_scan = rankings_.size() > 1;
    const LaneScores scores =
        limits_.least_scanned > 0 || ranks_by_scan ? scan(steps_, scanned_columns(query_, columns)) : LaneScores();
    const int least_for_any = least_for(panel.lane(batch, 0));  // the shortest
    for (std::size_t k = 0; k < batch_lanes; ++k) {
      if (scores[k] < least_for_any) continue;
      const Lane lane = panel.lane(batch, k);
      if (scores[k] < least_for(lane)) continue;
      const bool wanted =
          lane.notes > 0 && (lane.drums == 0 || !query_.pitched()) && (lane.first != 0 || !query_.from_start);
      if (!wanted || within_any(holes_, base + lane.melody)) continue;
      if (ranks_by_scan)
        task.scanned.push_back({length_cost(query_, steps_.units_per_nat, lane.notes) - worth_of(scores[k]), lane.hash,
                                base + lane.melody});
      task.waiting.add(narrow_, columns, k, lane);
      task.narrowed.push_back({length_cost(query_, narrow_.units_per_nat, lane.notes), lane.hash, base + lane.melody});
      if (task.waiting.size() == batch_lanes) align_waiting(task);
    }
  }

  [[nodiscard]] int least_for(const Lane& lane) const {
    const int cost = length_cost(query_, steps_.units_per_nat, lane.notes);
    return limits_.least_scanned > 0 ? std::min<int>(limits_.least_scanned + cost, UINT8_MAX) : 0;
  }

  void align_waiting(Task& task) const {
    const LaneScores scores = task.waiting.align(narrow_);
    for (std::size_t k = 0; Scored & scored : std::span(task.narrowed).last(task.waiting.size()))
      scored.loss -= worth_of(scores[k++]);
    task.waiting.clear();
  }

  const Query& query_;
  StepProfile steps_;
  NarrowProfile narrow_;
  std::vector<std::vector<Scored>> rankings_;  ///< the narrow aligner's, and perhaps the scan's
  CascadeLimits limits_;
  std::vector<AddressRange> holes_;
  std::mutex mutex_;
};

}  // namespace

int scan_score_for(const Profile& profile, const PreparedSet& sample, double share) {
  if (share >= 1) return 0;
  const Panel& panel = (profile.query.ignore_repeats ? sample.without_repeats() : sample).panel();
  const StepProfile steps(profile);
  std::array<double, UINT8_MAX + 1> notes{};
  double wanted = 0;
  for (std::size_t batch = 0; batch < panel.batches(); ++batch) {
    const LaneScores scores = scan(steps, scanned_columns(profile.query, panel.columns(batch)));
    for (std::size_t k = 0; k < batch_lanes; ++k) {
      const std::size_t size = panel.lane(batch, k).notes;
      notes[std::max(scores[k] - length_cost(profile.query, steps.units_per_nat, size), 0)] +=
          static_cast<double>(size);
      wanted += share * static_cast<double>(size);
    }
  }
  int score = UINT8_MAX;
  while (score > 0 && (wanted -= notes[score]) > 0) --score;
  return score;
}

Candidates best_by_scan(const Scorer& scorer, const PreparedSet& plain, CascadeLimits limits) {
  const PreparedSet& prepared = scorer.query().ignore_repeats ? plain.without_repeats() : plain;
  Candidates result{&prepared.melody_set()};
  if (result.melody_set->size() <= limits.aligned) {
    for (std::uint32_t k = 0; k < result.melody_set->size(); ++k) {
      if (!scorer.query().pitched() || !result.melody_set->entry(k).origin.drums) result.chosen.push_back(k);
    }
    return result;
  }
  Cascade cascade(scorer, limits);
  cascade.add(prepared.panel(), 0);
  for (const Address melody : cascade.best()) result.chosen.push_back(static_cast<std::uint32_t>(melody));
  return result;
}

Candidates best_by_scan(const Scorer& scorer, Collection& collection, CascadeLimits limits, StageLog& log) {
  if (scorer.query().ignore_repeats || collection.melodies() <= limits.aligned || collection.volumes().empty()) {
    Candidates result = best_by_scan(scorer, collection.whole(), limits);
    log.end("load, scan and narrow", result.chosen.size(), "melodies");
    return result;
  }
  Cascade cascade(scorer, limits, collection.holes());
  collection.for_each_panel([&](const Panel& panel, Address base) { cascade.add(panel, base); });
  log.end("scan and narrow", cascade.passed(), "melodies");
  std::vector<Address> addresses = cascade.best();
  std::ranges::sort(addresses);
  Candidates result{.fetched = std::make_unique<MelodySet>()};
  result.melody_set = result.fetched.get();
  for (const Address address : addresses) {
    if (collection.fetch(address + address_margin, *result.fetched))
      result.chosen.push_back(static_cast<std::uint32_t>(result.fetched->size() - 1));
  }
  log.end("read melodies", result.chosen.size(), "melodies");
  return result;
}

}  // namespace musicblast::blast
