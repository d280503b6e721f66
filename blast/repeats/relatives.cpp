#include "blast/repeats/relatives.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blast/align/align.hpp"
#include "blast/align/window.hpp"
#include "blast/candidates.hpp"
#include "blast/parallel.hpp"

namespace musicblast::blast {
namespace {

constexpr std::size_t long_word_steps = 7;
constexpr std::size_t stretch_notes = 64;  ///< a longer melody is cut into stretches of about this
constexpr std::size_t least_notes = 12;
constexpr std::ptrdiff_t bucket_reach = 12;  ///< of the melodies that hold a word, so many on either side get a vote
constexpr std::size_t aligned = 16;          ///< candidates for each stretch
constexpr float least_score = 25;            ///< nats; less is never significant, and needs no calibration

/// Words are intervals alone, since variants differ most in rhythm. A fixed half of all words is kept, to save memory.
std::vector<std::uint32_t> words_of(MelodyView melody) {
  std::vector<std::uint32_t> words;
  std::uint32_t word = 0;
  for (std::size_t k = 1; k < melody.size(); ++k) {
    word = (word << 4 | interval_class(melody[k].pitch() - melody[k - 1].pitch())) % (1U << 4 * long_word_steps);
    if (k >= long_word_steps && word * 0x9E3779B1U >> 31 == 0) words.push_back(word);
  }
  std::sort(words.begin(), words.end());
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return words;
}

/// Melodies are numbered by their hashes here, so that who votes for whom does not depend on the order of indexing.
class WordIndex {
 public:
  explicit WordIndex(const MelodySet& melody_set) : melody_set_(melody_set), melodies_(melody_set.size()) {
    std::iota(melodies_.begin(), melodies_.end(), 0);
    std::erase_if(melodies_, [&](std::uint32_t k) {
      return melody_set.entry(k).origin.drums || melody_set.entry(k).size < least_notes;
    });
    std::stable_sort(melodies_.begin(), melodies_.end(),
                     [&](auto a, auto b) { return melody_set.entry(a).hash < melody_set.entry(b).hash; });
    postings_.reserve(melody_set.notes() / 2);
    for (std::uint32_t rank = 0; rank < melodies_.size(); ++rank) {
      for (const std::uint32_t word : words_of(melody_set[melodies_[rank]])) postings_.push_back(posting(word, rank));
    }
    std::sort(postings_.begin(), postings_.end());
  }

  [[nodiscard]] const std::vector<std::uint32_t>& melodies() const { return melodies_; }

  /// The melodies of other pieces that share the most, and the rarest, words with a stretch of melody `rank`.
  [[nodiscard]] std::vector<std::uint32_t> likely(std::uint32_t rank, MelodyView stretch) const {
    std::vector<std::pair<std::uint32_t, float>> votes;
    for (const std::uint32_t word : words_of(stretch)) {
      const auto first = std::lower_bound(postings_.begin(), postings_.end(), posting(word, 0));
      const auto end = std::lower_bound(first, postings_.end(), posting(word + 1, 0));
      const auto own = std::lower_bound(first, end, posting(word, rank));
      const float rarity = std::log(1 + static_cast<float>(melodies_.size()) / static_cast<float>(end - first));
      for (auto at = own - std::min(bucket_reach, own - first); at < own + std::min(bucket_reach + 1, end - own);
           ++at) {
        const auto other = static_cast<std::uint32_t>(*at);
        if (piece_of(other) != piece_of(rank)) votes.emplace_back(other, rarity);
      }
    }
    std::sort(votes.begin(), votes.end());
    std::vector<std::pair<float, std::uint32_t>> totals;
    for (const auto& [other, rarity] : votes) {
      if (totals.empty() || totals.back().second != other) totals.emplace_back(0, other);
      totals.back().first -= rarity;
    }
    std::sort(totals.begin(), totals.end());
    std::vector<std::uint32_t> found(std::min(totals.size(), aligned));
    for (std::size_t k = 0; k < found.size(); ++k) found[k] = melodies_[totals[k].second];
    return found;
  }

 private:
  static std::uint64_t posting(std::uint32_t word, std::uint32_t rank) { return std::uint64_t{word} << 32 | rank; }
  [[nodiscard]] std::int64_t piece_of(std::uint32_t rank) const {
    return melody_set_.entry(melodies_[rank]).origin.piece;
  }

  const MelodySet& melody_set_;
  std::vector<std::uint32_t> melodies_;
  std::vector<std::uint64_t> postings_;
};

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
  const WordIndex index(melody_set);
  const auto stretches_in = [](std::size_t notes) {
    return std::max<std::size_t>(1, (notes + stretch_notes / 2) / stretch_notes);
  };
  double pairs = 0;
  for (const std::uint32_t melody : index.melodies())
    pairs += static_cast<double>(stretches_in(melody_set[melody].size()) * index.melodies().size()) / 2;

  std::vector<std::vector<RelatedPair>> found(index.melodies().size());
  parallel_chunks(found.size(), 8, [&](std::size_t begin, std::size_t end) {
    for (auto rank = static_cast<std::uint32_t>(begin); rank < end; ++rank) {
      const std::uint32_t melody = index.melodies()[rank];
      const std::size_t notes = melody_set[melody].size();
      for (std::size_t k = 0, count = stretches_in(notes); k < count; ++k) {
        const auto first = static_cast<std::uint32_t>(k * notes / count);
        const MelodyView stretch = melody_set[melody].subspan(first, (k + 1) * notes / count - first);
        const Profile profile = profile_of(stretch);
        const std::vector<std::uint32_t> others = index.likely(rank, stretch);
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
