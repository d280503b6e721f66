#include "query/search/tunes.hpp"

#include <algorithm>
#include <unordered_map>

#include "blast/repeats/kinship.hpp"
#include "blast/seed/words.hpp"

namespace musicblast::query {
namespace {

// Aligning two hits costs as much as a tenth of a search, so only the likely pairs are aligned.
constexpr double gathering_evalue = 0.5;  ///< a worse hit gathers only its identical copies
constexpr std::size_t most_gathering = 6;
constexpr double least_word_share = 0.25;  ///< unrelated dance tunes share about one word in twenty
constexpr std::size_t word_notes = 256;    ///< of each melody, from its start

std::vector<blast::Word> short_words_of(blast::MelodyView melody) {
  constexpr std::size_t steps = 4;
  const blast::MelodyView opening = melody.first(std::min(melody.size(), word_notes));
  return blast::distinct(words_of(blast::slices_of(opening), blast::Alphabet::intervals, steps));
}

bool are_alike(std::span<const blast::Word> a, std::span<const blast::Word> b) {
  std::vector<blast::Word> shared;
  std::ranges::set_intersection(a, b, std::back_inserter(shared));
  return static_cast<double>(shared.size()) > least_word_share * static_cast<double>(std::min(a.size(), b.size()));
}

}  // namespace

void group_settings(std::span<Hit> hits, std::span<const Setting> settings, const blast::Reference& reference,
                    double melodies) {
  std::vector<std::vector<blast::Word>> words;
  std::unordered_map<std::uint64_t, std::size_t> firsts;
  std::vector<std::size_t> distinct;
  for (std::size_t k = 0; k < hits.size(); ++k) {
    hits[k].tune = firsts.try_emplace(hits[k].setting, k).first->second;
    if (hits[k].tune == k) distinct.push_back(k);
    words.push_back(short_words_of(settings[k].melody));
  }
  std::size_t gathering = 0;
  for (const std::size_t leader : distinct) {
    if (hits[leader].tune != leader || settings[leader].query.events.size() < blast::Query::least_events) continue;
    if (hits[leader].best.evalue > gathering_evalue || ++gathering > most_gathering) break;
    std::vector<std::size_t> others;
    std::vector<blast::MelodyView> views;
    for (const std::size_t k : distinct) {
      const bool may_join = k > leader && hits[k].tune == k;
      if (!may_join || (!settings[leader].query.performed() && !are_alike(words[leader], words[k]))) continue;
      others.push_back(k);
      views.emplace_back(settings[k].melody);
    }
    if (others.empty()) continue;
    const blast::Query& query = settings[leader].query;
    const blast::Scorer scorer = query.performed() ? blast::Scorer(query) : blast::Scorer(query).in_bands();
    for (auto other = others.begin(); const blast::Kinship& kinship : kinships_of(scorer, views, reference)) {
      if (kinship.same_tune(melodies)) hits[*other].tune = leader;
      ++other;
    }
  }
  for (Hit& hit : hits) hit.tune = hits[hit.tune].tune;  // a copy follows its original
}

}  // namespace musicblast::query
