#include "blast/repeats/relatives.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blast/align/narrow.hpp"
#include "blast/parallel.hpp"
#include "blast/seed/word_index.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t least_notes = 8;
constexpr std::size_t most_query_notes = 20'000;
constexpr std::size_t long_word_steps = 6;
constexpr std::size_t votes_each_word = 25;
constexpr std::size_t stretch_notes = 96;       ///< each stretch of a longer melody votes by itself
constexpr std::size_t voted_each_stretch = 12;  ///< of a long melody; a short one has a vector's worth
constexpr std::size_t small_collection_notes = 150'000;
constexpr std::size_t aligned = 16;   ///< for each melody, or for each stretch of a long one
constexpr float least_run_nats = 20;  ///< in the words that two long melodies have on one diagonal
constexpr std::size_t reported_melodies = 256;

/// Words are intervals alone, since variants differ most in rhythm.
std::vector<Word> long_words(MelodyView melody) {
  return distinct(words_of(slices_of(melody), Alphabet::intervals, long_word_steps));
}

/// The melodies worth comparing, in the order of their hashes, so that the order of indexing changes no vote.
std::vector<std::uint32_t> ranked_melodies(const MelodySet& all) {
  std::vector<std::uint32_t> melodies;
  for (std::uint32_t k = 0; k < all.size(); ++k) {
    if (!all.entry(k).origin.drums && all.entry(k).size >= least_notes) melodies.push_back(k);
  }
  std::ranges::stable_sort(melodies, {}, [&](std::uint32_t k) { return all.entry(k).hash; });
  return melodies;
}

WordIndex index_of(const MelodySet& all, std::span<const std::uint32_t> ranked) {
  std::vector<Posting> postings;
  for (std::uint32_t rank = 0; rank < ranked.size(); ++rank) {
    for (const Word word : long_words(all[ranked[rank]])) postings.push_back({word, rank});
  }
  return WordIndex(std::move(postings));
}

/// The indices of the highest `scores`, falling. Of equal ones the earlier comes first.
std::vector<std::size_t> best_first(const std::vector<float>& scores) {
  std::vector<std::size_t> order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return scores[k]; });
  return order;
}

class RelativeFinder {
 public:
  RelativeFinder(const MelodySet& queries, const MelodySet& targets, const Reference& reference,
                 const RelativeSearch& search)
      : queries_(queries),
        targets_(targets),
        reference_(reference),
        search_(search),
        ranked_(ranked_melodies(targets)),
        index_(index_of(targets, ranked_)),
        least_rarity_(search.least_rarity.value_or(std::log(pairs_among(queries, targets)))) {}

  [[nodiscard]] std::vector<RelatedPair> relatives_of(std::uint32_t melody) const {
    Query query = search_.query_for ? search_.query_for(melody) : query_of(queries_[melody]);
    query.events.resize(std::min(query.events.size(), most_query_notes));
    const Scorer scorer = query.events.size() > Scorer::long_side ? Scorer(query).in_bands() : Scorer(query);
    const std::vector<std::uint32_t> chosen =
        scorer.bands() ? chosen_by_runs(scorer, melody) : chosen_by_narrow(scorer, melody);
    if (chosen.empty()) return {};
    std::vector<RelatedPair> found;
    for (auto target = chosen.begin(); const Kinship& kinship : kinships_of(scorer, views_of(chosen), reference_)) {
      if (kinship.same_tune(static_cast<double>(targets_.size())) || kinship.rarity >= least_rarity_)
        found.push_back({melody, *target, kinship});
      ++target;
    }
    return found;
  }

 private:
  [[nodiscard]] bool is_other_piece(std::uint32_t melody, std::uint32_t target) const {
    return targets_.entry(target).origin.piece != queries_.entry(melody).origin.piece;
  }

  [[nodiscard]] std::vector<MelodyView> views_of(std::span<const std::uint32_t> targets) const {
    std::vector<MelodyView> views(targets.size());
    std::ranges::transform(targets, views.begin(), [&](std::uint32_t target) { return targets_[target]; });
    return views;
  }

  /// Adds up to `count` new targets that share the most, and the rarest, words with the stretch.
  void add_voted(std::uint32_t melody, MelodyView stretch, std::size_t count, std::vector<std::uint32_t>& voted) const {
    const auto near = std::ranges::lower_bound(ranked_, queries_.entry(melody).hash, {},
                                               [&](std::uint32_t k) { return targets_.entry(k).hash; });
    std::size_t counted = 0;
    for (const std::uint32_t rank :
         index_.vote(long_words(stretch), static_cast<std::uint32_t>(near - ranked_.begin()), votes_each_word)) {
      if (!is_other_piece(melody, ranked_[rank])) continue;
      if (std::ranges::find(voted, ranked_[rank]) == voted.end()) voted.push_back(ranked_[rank]);
      if (++counted == count) break;
    }
  }

  [[nodiscard]] std::vector<std::uint32_t> chosen_by_runs(const Scorer& scorer, std::uint32_t melody) const {
    const MelodyView notes =
        queries_[melody].first(std::min<std::size_t>(queries_.entry(melody).size, most_query_notes));
    const std::size_t stretches = std::max<std::size_t>(notes.size() / stretch_notes, 1);
    std::vector<std::uint32_t> voted;
    for (std::size_t k = 0; k < stretches; ++k)
      add_voted(melody, notes.subspan(k * notes.size() / stretches, notes.size() / stretches), voted_each_stretch,
                voted);
    std::erase_if(voted,
                  [&](std::uint32_t target) { return scorer.bands()->best_run(targets_[target]) < least_run_nats; });
    return voted;
  }

  [[nodiscard]] std::vector<std::uint32_t> chosen_by_narrow(const Scorer& scorer, std::uint32_t melody) const {
    std::vector<std::uint32_t> candidates;
    if (targets_.notes() <= small_collection_notes) {
      std::ranges::copy_if(ranked_, std::back_inserter(candidates),
                           [&](std::uint32_t target) { return is_other_piece(melody, target); });
    } else {
      add_voted(melody, queries_[melody], batch_lanes, candidates);
    }
    const std::vector<MelodyView> views = views_of(candidates);
    std::vector<std::vector<std::size_t>> rankings = {best_first(narrow_scores(NarrowProfile(scorer.own()), views))};
    if (scorer.variant()) rankings.push_back(best_first(narrow_scores(NarrowProfile(*scorer.variant()), views)));
    std::vector<std::uint32_t> chosen;
    for (std::size_t turn = 0; chosen.size() < std::min(aligned, candidates.size()); ++turn) {
      const std::uint32_t target = candidates[rankings[turn % rankings.size()][turn / rankings.size()]];
      if (std::ranges::find(chosen, target) == chosen.end()) chosen.push_back(target);
    }
    return chosen;
  }

  const MelodySet& queries_;
  const MelodySet& targets_;
  const Reference& reference_;
  const RelativeSearch& search_;
  std::vector<std::uint32_t> ranked_;
  WordIndex index_;
  double least_rarity_;
};

}  // namespace

std::vector<RelatedPair> find_relatives(const MelodySet& queries, const MelodySet& targets, const Reference& reference,
                                        const RelativeSearch& search) {
  const RelativeFinder finder(queries, targets, reference, search);
  const std::vector<std::uint32_t> melodies = ranked_melodies(queries);
  std::vector<RelatedPair> all;
  for (std::size_t first = 0; first < melodies.size(); first += reported_melodies) {
    std::vector<std::vector<RelatedPair>> found(std::min(reported_melodies, melodies.size() - first));
    parallel_chunks(found.size(), 1,
                    [&](std::size_t k, std::size_t) { found[k] = finder.relatives_of(melodies[first + k]); });
    for (const std::vector<RelatedPair>& some : found) all.insert(all.end(), some.begin(), some.end());
    if (search.progress) search.progress(first + found.size(), melodies.size());
  }
  return all;
}

}  // namespace musicblast::blast
