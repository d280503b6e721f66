#include "blast/repeats/relatives.hpp"

#include <algorithm>
#include <cmath>

#include "blast/align/align.hpp"
#include "blast/align/window.hpp"
#include "blast/parallel.hpp"
#include "blast/seed/word_index.hpp"
#include "blast/significance/background.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t long_word_steps = 7;
constexpr std::size_t stretch_notes = 64;  ///< a longer melody is cut into stretches of about this
constexpr std::size_t least_notes = 12;
constexpr std::size_t votes_each_word = 25;
constexpr std::size_t aligned = 16;   ///< candidates for each stretch
constexpr float narrow_slack = 0.8F;  ///< the narrow aligner may give only this share of the full score
constexpr std::size_t reported_melodies = 256;
constexpr float least_score = 25;  ///< nats; less is never significant, and needs no calibration

/// Words are intervals alone, since variants differ most in rhythm. A fixed half of all words is kept, to save memory.
std::vector<Word> long_words(MelodyView melody) {
  std::vector<Word> words = words_of(slices_of(melody), Alphabet::intervals, long_word_steps);
  std::erase_if(words, [](Word word) { return word >> 31 != 0; });
  std::ranges::sort(words);
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return words;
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

std::size_t stretches_in(std::size_t notes) {
  return std::max<std::size_t>(1, (notes + stretch_notes / 2) / stretch_notes);
}

class RelativeFinder {
 public:
  RelativeFinder(const MelodySet& melody_set, const Reference& reference, double evalue)
      : all_(melody_set),
        ranked_(ranked_melodies(melody_set)),
        index_(index_of(melody_set, ranked_)),
        few_(few_of(reference)),
        evalue_(evalue) {
    for (const std::uint32_t melody : ranked_)
      pairs_ += static_cast<double>(stretches_in(all_[melody].size()) * ranked_.size()) / 2;
  }

  [[nodiscard]] std::size_t melodies() const { return ranked_.size(); }

  [[nodiscard]] std::vector<RelatedPair> relatives_of(std::uint32_t rank) const {
    std::vector<RelatedPair> found;
    const std::size_t notes = all_[ranked_[rank]].size();
    for (std::size_t k = 0, count = stretches_in(notes); k < count; ++k)
      add_pairs(rank, static_cast<std::uint32_t>(k * notes / count), (k + 1) * notes / count, found);
    return found;
  }

 private:
  [[nodiscard]] std::vector<std::uint32_t> voted_for(MelodyView stretch, std::uint32_t rank) const {
    std::vector<std::uint32_t> others;
    for (const std::uint32_t other : index_.vote(long_words(stretch), rank, votes_each_word)) {
      if (all_.entry(ranked_[other]).origin.piece != all_.entry(ranked_[rank]).origin.piece)
        others.push_back(ranked_[other]);
      if (others.size() == aligned) break;
    }
    return others;
  }

  void add_pairs(std::uint32_t rank, std::uint32_t first, std::size_t end, std::vector<RelatedPair>& found) const {
    const MelodyView stretch = all_[ranked_[rank]].subspan(first, end - first);
    const std::vector<std::uint32_t> others = voted_for(stretch, rank);
    if (others.empty()) return;
    const Profile profile = profile_of(stretch);
    const NarrowProfile narrow(profile);
    NarrowBatch batch;
    for (const std::uint32_t other : others) batch.add(narrow, all_[other]);
    const LaneScores scores = batch.align(narrow);
    const auto promises = [&](int score, double needed) {
      return score >= std::min<double>(narrow_slack * needed * narrow.units_per_nat, UINT8_MAX);
    };
    if (!promises(std::ranges::max(scores), least_score)) return;
    const Tail tail =
        Tail::from_few(few_chance_scores(narrow, few_), profile.scores.tail_scale_for(profile.rows.size()));
    const double needed = std::max<double>(tail.score_for(evalue_, pairs_), least_score);
    std::vector<std::uint32_t> targets;
    std::vector<MelodyView> melodies;
    for (std::size_t k = 0; k < others.size(); ++k) {
      if (promises(scores[k], needed)) melodies.push_back(all_[targets.emplace_back(others[k])]);
    }
    for (auto target = targets.begin(); const Alignment& match : align(profile, melodies)) {
      const std::uint32_t other = *target++;
      if (match.score < needed) continue;
      const float prior = Window(profile.query, all_[other]).prior(match.first_note);
      float perfect = 0;
      for (std::uint32_t row = match.first_event + 1; row <= match.last_event; ++row)
        perfect += profile.rows[row].blocks[0].gain;
      found.push_back({{ranked_[rank], first + match.first_event, first + match.last_event},
                       {other, match.first_note, match.last_note},
                       match.score,
                       std::min((match.score - prior) / perfect, 1.0F),
                       tail.evalue(match.score, pairs_)});
    }
  }

  const MelodySet& all_;
  std::vector<std::uint32_t> ranked_;
  WordIndex index_;
  NarrowBatch few_;
  double evalue_;
  double pairs_ = 0;
};

}  // namespace

NarrowBatch few_of(const Reference& reference) {
  const MelodySet& sample = reference.prepared().melody_set();
  const Profile any = profile_of(chance_melody(0, stretch_notes));
  const NarrowProfile narrow(any);
  NarrowBatch few;
  for (std::size_t k = 0; k < batch_lanes; ++k)
    few.add(narrow, sample[k].first(std::min(sample[k].size(), stretch_notes)));
  return few;
}

std::vector<float> few_chance_scores(const NarrowProfile& profile, const NarrowBatch& few) {
  std::vector<float> scores;
  for (const std::uint8_t score : few.align(profile))
    scores.push_back(static_cast<float>(score) / profile.units_per_nat);
  std::ranges::sort(scores, std::greater());
  return scores;
}

std::vector<RelatedPair> find_relatives(const MelodySet& melody_set, const Reference& reference, double evalue,
                                        const std::function<void(std::size_t, std::size_t)>& progress) {
  const RelativeFinder finder(melody_set, reference, evalue);
  std::vector<RelatedPair> all;
  for (std::size_t first = 0; first < finder.melodies(); first += reported_melodies) {
    std::vector<std::vector<RelatedPair>> found(std::min(reported_melodies, finder.melodies() - first));
    parallel_chunks(found.size(), 1, [&](std::size_t k, std::size_t) {
      found[k] = finder.relatives_of(static_cast<std::uint32_t>(first + k));
    });
    for (const std::vector<RelatedPair>& some : found) all.insert(all.end(), some.begin(), some.end());
    if (progress) progress(first + found.size(), finder.melodies());
  }
  return all;
}

}  // namespace musicblast::blast
