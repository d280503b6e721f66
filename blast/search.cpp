#include "blast/search.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "blast/align/curve.hpp"
#include "blast/align/learn.hpp"
#include "blast/align/window.hpp"
#include "blast/parallel.hpp"
#include "blast/planner.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t least_rescored = 160;  ///< pieces whose curve is compared; the most that a profile learns from
constexpr double inclusion_evalue = 0.1;     ///< a profile learns from hits up to this,
constexpr double anchoring_evalue = 30;  ///< if the query itself gives them at most this, so that it cannot drift away

/// Distinct melodies with their scores. A collection repeats itself, and a small one is its own sample.
class Pool {
 public:
  std::uint32_t add(const MelodySet& melody_set, std::size_t melody) {
    const auto [slot, added] = slots_.try_emplace(melody_set.entry(melody).hash, melodies_.size());
    if (added) melodies_.push_back(melody_set[melody]);
    return slot->second;
  }

  /// Those that have been added since the last call.
  void align_new(const Profile& profile) {
    for (const Alignment& alignment : align(profile, std::span(melodies_).subspan(alignments_.size()))) {
      alignments_.push_back(alignment);
      scores_.push_back(alignment.score);
    }
  }

  void add_curves(const Profile& profile, const std::set<std::uint32_t>& slots) {
    std::vector<MelodyView> melodies;
    std::vector<Alignment> alignments;
    for (const std::uint32_t slot : slots) {
      melodies.push_back(melodies_[slot]);
      alignments.push_back(alignments_[slot]);
    }
    const std::vector<float> curves = curve_scores(profile, melodies, alignments);
    for (auto curve = curves.begin(); const std::uint32_t slot : slots) scores_[slot] += *curve++;
  }

  [[nodiscard]] std::size_t size() const { return melodies_.size(); }
  [[nodiscard]] MelodyView melody(std::uint32_t slot) const { return melodies_[slot]; }
  [[nodiscard]] const Alignment& alignment(std::uint32_t slot) const { return alignments_[slot]; }
  [[nodiscard]] float score(std::uint32_t slot) const { return scores_[slot]; }

 private:
  std::unordered_map<std::uint64_t, std::uint32_t> slots_;
  std::vector<MelodyView> melodies_;
  std::vector<Alignment> alignments_;
  std::vector<float> scores_;
};

struct Contender {
  std::size_t collection;
  const MelodySet::Entry* entry;
  std::uint32_t slot;
};

/// Sorts, and keeps the best line of each of the best `count` pieces, with all that hold the same melody as the last.
void keep_best(std::vector<Contender>& contenders, const Pool& pool, std::size_t count) {
  const auto worse = [&](const Contender& a, const Contender& b) {
    if (pool.score(a.slot) != pool.score(b.slot)) return pool.score(a.slot) < pool.score(b.slot);
    return std::pair(a.entry->hash, a.entry->origin.line) > std::pair(b.entry->hash, b.entry->origin.line);
  };
  std::make_heap(contenders.begin(), contenders.end(), worse);
  std::vector<Contender> kept;
  std::set<std::pair<std::size_t, std::int64_t>> pieces;
  for (; !contenders.empty(); contenders.pop_back()) {
    std::pop_heap(contenders.begin(), contenders.end(), worse);
    const Contender& next = contenders.back();
    if (pool.score(next.slot) < Window::barred / 2 || (kept.size() >= count && next.slot != kept.back().slot)) break;
    if (pieces.emplace(next.collection, next.entry->origin.piece).second) kept.push_back(next);
  }
  contenders = std::move(kept);
}

/// One search with one profile. What it has aligned, the sample above all, serves a second look too.
class Round {
 public:
  Round(std::span<Collection* const> collections, const Reference& reference, Outcome& outcome)
      : collections_(collections), reference_(reference), outcome_(outcome), profile_(outcome.profile) {}

  /// Nearly all that seeds lose is lost by queries with many relatives, which crowd each other out of the stages.
  /// Only a fragment gets a second look. It has no pitch curve, which would be added to the pool's scores twice.
  void run(Settings settings) {
    side_by_side([&] { filter(settings); }, [&] { align_sample(); });  // reading the index keeps only one thread busy
    rank(settings);
    const bool crowded = outcome_.hits.size() > 1 && outcome_.hits[1].evalue <= significant_evalue;
    if (crowded && profile_.query.kind == QueryKind::fragment &&
        std::ranges::any_of(candidates_, &Candidates::by_seeds)) {
      settings.sensitivity = settings.sensitivity.deeper();
      filter(settings);
      rank(settings);
    }
    ++outcome_.rounds;
  }

 private:
  void filter(const Settings& settings) {
    for (Collection* collection : collections_)
      candidates_.push_back(find_candidates(profile_, *collection, reference_, settings, outcome_.log));
  }

  void align_sample() {
    const Candidates sample = chance_candidates(profile_, reference_);
    sample_size_ = sample.melody_set->size();
    for (const std::uint32_t melody : sample.chosen)
      chance_.push_back({0, &sample.melody_set->entry(melody), pool_.add(*sample.melody_set, melody)});
    pool_.align_new(profile_);
  }

  /// The best pieces among the candidates of every look so far.
  std::vector<Contender> align_candidates(std::size_t count) {
    std::vector<Contender> found;
    for (std::size_t k = 0; k < candidates_.size(); ++k) {
      const MelodySet& melody_set = *candidates_[k].melody_set;
      for (const std::uint32_t melody : candidates_[k].chosen)
        found.push_back({k % collections_.size(), &melody_set.entry(melody), pool_.add(melody_set, melody)});
    }
    pool_.align_new(profile_);
    keep_best(found, pool_, count);
    keep_best(chance_, pool_, least_rescored);
    outcome_.log.end("align, with the sample", found.size(), "pieces");
    return found;
  }

  void add_curves(std::vector<Contender>& found) {
    std::set<std::uint32_t> slots;
    for (const Contender& contender : found) slots.insert(contender.slot);
    for (const Contender& contender : chance_) slots.insert(contender.slot);
    pool_.add_curves(profile_, slots);
    keep_best(found, pool_, found.size());
    keep_best(chance_, pool_, chance_.size());
    outcome_.log.end("pitch curve", found.size(), "pieces");
  }

  void rank(const Settings& settings) {
    std::vector<Contender> found = align_candidates(std::max(settings.top, least_rescored));
    if (!profile_.query.curve.empty()) add_curves(found);

    std::vector<float> best;
    best.reserve(chance_.size());
    for (const Contender& contender : chance_) best.push_back(pool_.score(contender.slot));
    double melodies = 0;
    for (Collection* collection : collections_) melodies += static_cast<double>(collection->melodies());
    outcome_.search_space = settings.search_space > 0 ? settings.search_space : melodies;
    outcome_.tail = Tail(best, sample_size_, profile_.scores.tail_scale_for(profile_.rows.size()));
    outcome_.hits.clear();
    for (const auto& [collection, entry, slot] : found) {
      const MelodyView melody = pool_.melody(slot);
      outcome_.hits.push_back({collection, entry->origin, Melody(melody.begin(), melody.end()), entry->hash,
                               pool_.alignment(slot), pool_.score(slot),
                               outcome_.tail.evalue(pool_.score(slot), outcome_.search_space)});
    }
  }

  std::span<Collection* const> collections_;
  const Reference& reference_;
  Outcome& outcome_;
  const Profile& profile_;
  std::vector<Candidates> candidates_;  ///< of each collection, and again for a second look
  std::size_t sample_size_ = 0;
  std::vector<Contender> chance_;
  Pool pool_;
};

float final_score(const Profile& profile, MelodyView melody, const Alignment& alignment) {
  return alignment.score + (profile.query.curve.empty() ? 0 : curve_score_scalar(profile, melody, alignment));
}

}  // namespace

Outcome search(const Query& query, const Scores& scores, std::span<Collection* const> collections,
               const Reference& reference, const Settings& settings) {
  Outcome outcome{Profile(query, scores)};
  Round(collections, reference, outcome).run(settings);
  if (settings.iterations <= 1) return outcome;

  const Profile own = outcome.profile;
  const Tail own_tail = outcome.tail;
  std::set<std::uint64_t> taught;
  while (outcome.rounds < settings.iterations) {
    std::set<std::uint64_t> hashes;
    std::vector<Example> examples;
    for (const Hit& hit : outcome.hits) {
      if (hit.evalue > inclusion_evalue || examples.size() == least_rescored) break;
      const float own_score = final_score(own, hit.melody, align(own, std::array{MelodyView(hit.melody)})[0]);
      if (own_tail.evalue(own_score, outcome.search_space) <= anchoring_evalue && hashes.insert(hit.hash).second) {
        examples.push_back({hit.melody, trace(outcome.profile, hit.melody, hit.alignment)});
      }
    }
    outcome.converged = hashes == taught;
    if (outcome.converged) break;
    taught = std::move(hashes);
    outcome.profile = learn(own, examples);
    outcome.log.end("learn a profile", examples.size(), "melodies");
    Round(collections, reference, outcome).run(settings);
  }
  return outcome;
}

std::vector<std::pair<Alignment, float>> all_places(const Profile& profile, MelodyView melody, float least) {
  // Left to right in stretches, so that the time is linear in the melody's length however often it matches.
  const std::size_t stretch = 4 * profile.rows.size() + 32;
  std::vector<std::pair<Alignment, float>> places;
  for (std::size_t first = 0; first < melody.size();) {
    std::optional<std::pair<Alignment, float>> earliest;
    for (std::size_t end = first + 2 * stretch; end >= first + Query::least_events;) {
      const Alignment found = align_within(profile, melody, first, end);
      const float score = found.score < Window::barred / 2 ? found.score : final_score(profile, melody, found);
      if (score < least) break;
      earliest = {found, score};
      end = found.first_note;
    }
    if (earliest && earliest->first.first_note <= first + stretch) {
      places.push_back(*earliest);
      first = earliest->first.last_note + 1;
    } else {
      first += stretch;
    }
  }
  return places;
}

}  // namespace musicblast::blast
