#include "query/search/tunes.hpp"

#include <algorithm>

#include "corpora/text.hpp"

namespace musicblast::query {
namespace {

// Set by hand. Unrelated dance tunes share about one word in twenty.
constexpr double share_without_title = 0.5;
constexpr double share_with_title = 0.12;
constexpr std::size_t compared_notes = 256;  ///< of each melody, from its start
constexpr std::size_t compared_tunes = 200;  ///< a later tune gathers no settings

struct Likeness {
  std::vector<std::uint16_t> words;  ///< of four intervals, sorted, each once
  std::vector<std::string> titles;
};

Likeness likeness_of(const Hit& hit, blast::MelodyView melody) {
  Likeness likeness;
  std::uint16_t word = 0;
  for (std::size_t k = 1; k < std::min(melody.size(), compared_notes); ++k) {
    word = static_cast<std::uint16_t>(word << 4 | blast::interval_class(melody[k].pitch() - melody[k - 1].pitch()));
    if (k >= 4) likeness.words.push_back(word);
  }
  std::ranges::sort(likeness.words);
  likeness.words.erase(std::unique(likeness.words.begin(), likeness.words.end()), likeness.words.end());
  for (const std::string_view title : corpora::split(hit.piece.card.titles, "\n"))
    likeness.titles.push_back(store::comparable(title));
  return likeness;
}

bool is_one_tune(const Likeness& a, const Likeness& b) {
  std::vector<std::uint16_t> shared;
  std::ranges::set_intersection(a.words, b.words, std::back_inserter(shared));
  const bool titled_alike = std::ranges::find_first_of(a.titles, b.titles) != a.titles.end();
  return static_cast<double>(2 * shared.size()) >
         (titled_alike ? share_with_title : share_without_title) * static_cast<double>(a.words.size() + b.words.size());
}

}  // namespace

void group_settings(std::span<Hit> hits, std::span<const blast::MelodyView> melodies) {
  std::vector<std::pair<std::size_t, Likeness>> tunes;
  for (std::size_t k = 0; k < hits.size(); ++k) {
    Likeness own = likeness_of(hits[k], melodies[k]);
    const auto known = std::ranges::find_if(tunes, [&](const auto& tune) {
      return hits[tune.first].setting == hits[k].setting || is_one_tune(tune.second, own);
    });
    hits[k].tune = known == tunes.end() ? k : known->first;
    if (known == tunes.end() && tunes.size() < compared_tunes) tunes.emplace_back(k, std::move(own));
  }
}

}  // namespace musicblast::query
