// An inverted index in memory: for each word, the places at which it stands. A place may be a position in one sequence
// or the number of a sequence. The stored index is this one, packed (postings.hpp).
#pragma once

#include <functional>

#include "blast/seed/words.hpp"

namespace musicblast::blast {

struct Posting {
  Word word = 0;
  std::uint32_t place = 0;
};

/// Immutable, so threads may share one.
class WordIndex {
 public:
  WordIndex() = default;
  /// The places must rise. Time is linear in the postings.
  explicit WordIndex(std::vector<Posting> postings);
  /// Of one sequence, in which each word's place is its position.
  explicit WordIndex(std::span<const Word> words);

  /// By rising place.
  [[nodiscard]] std::span<const Posting> find(Word word) const;

  /// Calls `take` with the postings of each word, in the order of the words.
  void for_each_word(const std::function<void(std::span<const Posting>)>& take) const;

  /// The places that hold the most of `words`, and the rarest of them; the best first. To bound the work, a word votes
  /// only for the `most_each` of its places that lie nearest to `near`.
  [[nodiscard]] std::vector<std::uint32_t> vote(std::vector<Word> words, std::uint32_t near,
                                                std::size_t most_each) const;

 private:
  std::vector<Posting> postings_;  ///< by word, then by place
  std::uint32_t places_ = 0;
};

/// At most `most` of one word's postings, around `place`.
[[nodiscard]] std::span<const Posting> nearest(std::span<const Posting> postings, std::uint32_t place,
                                               std::size_t most);

}  // namespace musicblast::blast
