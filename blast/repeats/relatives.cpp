#include "blast/repeats/relatives.hpp"

#include <algorithm>
#include <cmath>

#include "blast/align/align.hpp"
#include "blast/align/scan_filter.hpp"
#include "blast/align/window.hpp"
#include "blast/parallel.hpp"
#include "blast/seed/word_index.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t long_word_steps = 7;
constexpr std::size_t stretch_notes = 64;  ///< a longer melody is cut into stretches of about this
constexpr std::size_t least_notes = 12;
constexpr std::size_t votes_each_word = 25;
constexpr std::size_t aligned = 16;  ///< candidates for each stretch
constexpr float least_score = 25;    ///< nats; less is never significant, and needs no calibration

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

std::vector<Alignment> align_with(const Profile& profile, const MelodySet& melody_set,
                                  const std::vector<std::uint32_t>& chosen) {
  std::vector<MelodyView> melodies(chosen.size());
  std::transform(chosen.begin(), chosen.end(), melodies.begin(), [&](std::uint32_t k) { return melody_set[k]; });
  return align(profile, melodies);
}

Tail tail_of(const Profile& profile, const Reference& reference) {
  const Candidates sample = best_by_scan(profile, reference.prepared(), 0);
  std::vector<float> best;
  for (const Alignment& alignment : align_with(profile, *sample.melody_set, sample.chosen))
    best.push_back(alignment.score);
  std::sort(best.rbegin(), best.rend());
  return {best, sample.melody_set->size(), profile.scores.tail_scale_for(profile.rows.size())};
}

}  // namespace

std::vector<RelatedPair> find_relatives(const MelodySet& melody_set, const Reference& reference, double evalue) {
  const std::vector<std::uint32_t> ranked = ranked_melodies(melody_set);
  const WordIndex index = index_of(melody_set, ranked);
  const auto stretches_in = [](std::size_t notes) {
    return std::max<std::size_t>(1, (notes + stretch_notes / 2) / stretch_notes);
  };
  double pairs = 0;
  for (const std::uint32_t melody : ranked)
    pairs += static_cast<double>(stretches_in(melody_set[melody].size()) * ranked.size()) / 2;

  std::vector<std::vector<RelatedPair>> found(ranked.size());
  parallel_chunks(found.size(), 8, [&](std::size_t begin, std::size_t end) {
    for (auto rank = static_cast<std::uint32_t>(begin); rank < end; ++rank) {
      const std::uint32_t melody = ranked[rank];
      const std::size_t notes = melody_set[melody].size();
      for (std::size_t k = 0, count = stretches_in(notes); k < count; ++k) {
        const auto first = static_cast<std::uint32_t>(k * notes / count);
        const MelodyView stretch = melody_set[melody].subspan(first, (k + 1) * notes / count - first);
        const Profile profile = profile_of(stretch);
        std::vector<std::uint32_t> others;
        for (const std::uint32_t other : index.vote(long_words(stretch), rank, votes_each_word)) {
          const bool same_piece = melody_set.entry(ranked[other]).origin.piece == melody_set.entry(melody).origin.piece;
          if (!same_piece && others.size() < aligned) others.push_back(ranked[other]);
        }
        std::optional<Tail> tail;
        for (auto other = others.begin(); const Alignment& match : align_with(profile, melody_set, others)) {
          const std::uint32_t target = *other++;
          if (match.score < least_score) continue;
          if (!tail) tail = tail_of(profile, reference);
          if (tail->evalue(match.score, pairs) > evalue) continue;
          float perfect = 0;
          for (std::uint32_t row = match.first_event + 1; row <= match.last_event; ++row)
            perfect += profile.rows[row].blocks[0].gain;
          found[rank].push_back(
              {{melody, first + match.first_event, first + match.last_event},
               {target, match.first_note, match.last_note},
               match.score,
               std::min((match.score - Window(profile.query, melody_set[target]).prior(match.first_note)) / perfect,
                        1.0F),
               tail->evalue(match.score, pairs)});
        }
      }
    }
  });
  std::vector<RelatedPair> all;
  for (const std::vector<RelatedPair>& some : found) all.insert(all.end(), some.begin(), some.end());
  return all;
}

}  // namespace musicblast::blast
