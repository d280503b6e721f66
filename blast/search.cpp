#include "blast/search.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "blast/lesson.hpp"
#include "blast/planner.hpp"
#include "blast/seed/seed_filter.hpp"
#include "blast/significance/prediction.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t least_rescored = 160;  ///< pieces whose curve is compared; the most that a profile learns from
/// A profile learns from significant hits to which the query itself gives at most this, so that it cannot drift away.
constexpr double anchoring_evalue = 30;

/// Distinct melodies with their matches, since a collection repeats itself.
class Pool {
 public:
  std::uint32_t add(const MelodySet& melody_set, std::size_t melody) {
    const auto [slot, added] = slots_.try_emplace(melody_set.entry(melody).hash, melodies_.size());
    if (added) melodies_.push_back(melody_set[melody]);
    return slot->second;
  }

  /// Those that have been added since the last call.
  void match_new(const Scorer& scorer) {
    std::ranges::move(scorer.match(std::span(melodies_).subspan(matches_.size())), std::back_inserter(matches_));
  }

  void add_curves(const Scorer& scorer, const std::set<std::uint32_t>& slots) {
    std::vector<MelodyView> melodies;
    std::vector<Match> matches;
    for (const std::uint32_t slot : slots) {
      melodies.push_back(melodies_[slot]);
      matches.push_back(std::move(matches_[slot]));
    }
    scorer.add_curves(melodies, matches);
    for (auto match = matches.begin(); const std::uint32_t slot : slots) matches_[slot] = std::move(*match++);
  }

  [[nodiscard]] MelodyView melody(std::uint32_t slot) const { return melodies_[slot]; }
  [[nodiscard]] const Match& match(std::uint32_t slot) const { return matches_[slot]; }

 private:
  std::unordered_map<std::uint64_t, std::uint32_t> slots_;
  std::vector<MelodyView> melodies_;
  std::vector<Match> matches_;
};

struct Contender {
  std::size_t collection;
  const MelodySet::Entry* entry;
  std::uint32_t slot;
};

/// Sorts, and keeps the best line of each of the best `count` pieces, with all that hold the same melody as the last.
void keep_best(std::vector<Contender>& contenders, const Pool& pool, std::size_t count) {
  const auto worse = [&](const Contender& a, const Contender& b) {
    const float score = pool.match(a.slot).score;
    const float other_score = pool.match(b.slot).score;
    if (score != other_score) return score < other_score;
    return std::pair(a.entry->hash, a.entry->origin.line) > std::pair(b.entry->hash, b.entry->origin.line);
  };
  std::make_heap(contenders.begin(), contenders.end(), worse);
  std::vector<Contender> kept;
  std::set<std::pair<std::size_t, std::int64_t>> pieces;
  for (; !contenders.empty(); contenders.pop_back()) {
    std::pop_heap(contenders.begin(), contenders.end(), worse);
    const Contender& next = contenders.back();
    if (!pool.match(next.slot).exists() || (kept.size() >= count && next.slot != kept.back().slot)) break;
    if (pieces.emplace(next.collection, next.entry->origin.piece).second) kept.push_back(next);
  }
  contenders = std::move(kept);
}

/// One search with one scorer. What it has aligned serves a second look too.
class Round {
 public:
  Round(std::span<Collection* const> collections, const Reference& reference, Outcome& outcome)
      : collections_(collections), reference_(reference), outcome_(outcome), scorer_(outcome.scorer) {}

  /// Nearly all that seeds lose is lost by queries with many relatives, which crowd each other out of the stages.
  /// Only a fragment gets a second look. It has no pitch curve, which would be added to the pool's scores twice.
  void run(Settings settings) {
    filter(settings);
    rank(settings);
    const bool crowded = outcome_.hits.size() > 1 && outcome_.hits[1].evalue <= significant_evalue;
    if (crowded && is_fragment(scorer_.query()) && std::ranges::any_of(candidates_, &Candidates::by_seeds)) {
      settings.sensitivity = settings.sensitivity.deeper();
      filter(settings);
      rank(settings);
    }
    ++outcome_.rounds;
  }

 private:
  void filter(const Settings& settings) {
    for (Collection* collection : collections_)
      candidates_.push_back(find_candidates(scorer_, *collection, reference_, settings, outcome_.log));
  }

  /// The best pieces among the candidates of every look so far.
  std::vector<Contender> align_candidates(std::size_t count) {
    std::vector<Contender> found;
    for (std::size_t k = 0; k < candidates_.size(); ++k) {
      const MelodySet& melody_set = *candidates_[k].melody_set;
      for (const std::uint32_t melody : candidates_[k].chosen)
        found.push_back({k % collections_.size(), &melody_set.entry(melody), pool_.add(melody_set, melody)});
    }
    pool_.match_new(scorer_);
    keep_best(found, pool_, count);
    outcome_.log.end("align", found.size(), "pieces");
    return found;
  }

  void add_curves(std::vector<Contender>& found) {
    std::set<std::uint32_t> slots;
    for (const Contender& contender : found) slots.insert(contender.slot);
    pool_.add_curves(scorer_, slots);
    keep_best(found, pool_, found.size());
    outcome_.log.end("pitch curve", found.size(), "pieces");
  }

  void rank(const Settings& settings) {
    std::vector<Contender> found = align_candidates(std::max(settings.top, least_rescored));
    if (!scorer_.query().curve.empty()) add_curves(found);
    outcome_.hits.clear();
    for (const auto& [collection, entry, slot] : found) {
      const MelodyView melody = pool_.melody(slot);
      const Match& match = pool_.match(slot);
      outcome_.hits.push_back({collection, entry->origin, Melody(melody.begin(), melody.end()), entry->hash, match,
                               outcome_.significance.evalue(match.score)});
    }
  }

  std::span<Collection* const> collections_;
  const Reference& reference_;
  Outcome& outcome_;
  const Scorer& scorer_;
  std::vector<Candidates> candidates_;  ///< of each collection, and again for a second look
  Pool pool_;
};

/// The hits that the next profile may learn from, each melody once.
std::vector<const Hit*> teachers_among(const Outcome& last, const Scorer& own) {
  std::vector<const Hit*> included;
  std::vector<MelodyView> melodies;
  for (const Hit& hit : last.hits) {
    if (hit.evalue > significant_evalue || included.size() == least_rescored) break;
    if (!included.empty() && included.back()->hash == hit.hash) continue;
    included.push_back(&hit);
    melodies.emplace_back(hit.melody);
  }
  const std::vector<Match> own_matches = own.score(melodies);
  std::vector<const Hit*> teachers;
  for (std::size_t k = 0; k < included.size(); ++k) {
    if (last.significance.evalue(own_matches[k].score) <= anchoring_evalue) teachers.push_back(included[k]);
  }
  return teachers;
}

}  // namespace

Outcome search(Scorer scorer, std::span<Collection* const> collections, const Reference& reference,
               const Settings& settings) {
  Outcome outcome{std::move(scorer)};
  double melodies = 0;
  for (Collection* collection : collections) melodies += static_cast<double>(collection->melodies());
  outcome.significance = {predict_tail(outcome.scorer.query().kind, signs_of(outcome.scorer, reference)),
                          settings.search_space > 0 ? settings.search_space : melodies, settings.tries};
  outcome.log.end("predict the tail", reference.probes().size(), "probes");
  Round(collections, reference, outcome).run(settings);
  if (settings.iterations <= 1) return outcome;

  const Pupil pupil(outcome.scorer, outcome.significance, reference);
  std::set<std::uint64_t> last_teachers;
  while (outcome.rounds < settings.iterations) {
    const Lesson lesson(pupil, outcome.scorer, teachers_among(outcome, pupil.own()));
    outcome.converged = lesson.teachers() == last_teachers;
    if (outcome.converged) break;
    last_teachers = lesson.teachers();
    outcome.scorer = lesson.scorer();
    outcome.log.end("learn a profile", last_teachers.size(), "melodies");
    Round(collections, reference, outcome).run(settings);
    lesson.score_fairly(outcome);
  }
  return outcome;
}

std::vector<Match> all_places(const Scorer& scorer, MelodyView melody, float least) {
  const auto best_within = [&](std::size_t first, std::size_t end) {
    Window window(scorer.query(), melody);
    window.first = first;
    window.end = std::max(first, std::min(window.end, end));
    std::vector<Match> found = scorer.match(std::array{window});
    scorer.add_curves(std::array{melody}, found);
    return found.front();
  };
  // Left to right in stretches, so that the time is linear in the melody's length however often it matches.
  const std::size_t stretch = 4 * scorer.query().events.size() + 32;
  std::vector<Match> places;
  for (std::size_t first = 0; first < melody.size();) {
    Match earliest;
    for (std::size_t end = first + 2 * stretch; end >= first + Query::least_events;) {
      Match found = best_within(first, end);
      if (!found.exists() || found.score < least) break;
      end = found.passages.front().first_note;
      earliest = std::move(found);
    }
    if (earliest.exists() && earliest.passages.front().first_note <= first + stretch) {
      first = earliest.passages.front().last_note + 1;
      places.push_back(std::move(earliest));
    } else {
      first += stretch;
    }
  }
  return places;
}

}  // namespace musicblast::blast
