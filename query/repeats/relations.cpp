#include "query/repeats/relations.hpp"

#include <algorithm>
#include <map>

namespace musicblast::query {
namespace {

constexpr double duplicate_share = 0.85;  ///< of the longer piece's notes
constexpr double duplicate_identity = 0.92;
constexpr double variant_share = 0.6;  ///< of the shorter piece's notes

/// All that two pieces share.
struct Overlap {
  blast::RelatedPair best;
  std::array<double, 2> matched{};    ///< notes of each piece that found the other
  std::array<double, 2> identical{};  ///< of those, the ones in nearly perfect matches
  std::array<blast::RelatedPair::Side, 2> counted = {{{UINT32_MAX}, {UINT32_MAX}}};

  /// A stretch meets a piece once for each of its lines, and only the first of those counts.
  void count(std::size_t side, const blast::RelatedPair& pair) {
    if (counted[side].melody == pair.query.melody && pair.query.first_note <= counted[side].last_note) return;
    const double notes = pair.query.last_note - pair.query.first_note + 1;
    matched[side] += notes;
    identical[side] += pair.identity >= duplicate_identity ? notes : 0;
    counted[side] = pair.query;
  }

  [[nodiscard]] Relation relation(double notes, double other_notes) const {
    if (std::ranges::max(identical) >= duplicate_share * std::max(notes, other_notes)) return Relation::duplicate;
    return std::ranges::max(matched) >= variant_share * std::min(notes, other_notes) ? Relation::variant
                                                                                     : Relation::passage;
  }
};

}  // namespace

std::string_view name_of(Relation relation) {
  return std::array{"duplicate", "variant", "passage"}[static_cast<int>(relation)];
}

std::vector<PieceLink> link_pieces(const blast::MelodySet& melodies, std::span<const blast::RelatedPair> related,
                                   std::span<const std::int64_t> order) {
  std::map<std::int64_t, std::size_t> ranks;
  for (const std::int64_t piece : order) ranks.emplace(piece, ranks.size());
  const auto rank_of = [&](std::size_t melody) { return ranks.at(melodies.entry(melody).origin.piece); };
  std::vector<double> notes(order.size());
  for (std::size_t k = 0; k < melodies.size(); ++k)
    notes[rank_of(k)] += melodies.entry(k).origin.drums ? 0 : melodies.entry(k).size;

  std::map<std::pair<std::size_t, std::size_t>, Overlap> overlaps;
  for (blast::RelatedPair pair : related) {
    const std::size_t from = rank_of(pair.query.melody);
    const std::size_t to = rank_of(pair.target.melody);
    const auto [entry, added] = overlaps.try_emplace(std::minmax(from, to));
    entry->second.count(from < to ? 0 : 1, pair);
    if (from > to) std::swap(pair.query, pair.target);
    if (added || pair.evalue < entry->second.best.evalue) entry->second.best = pair;
  }
  std::vector<PieceLink> links;
  links.reserve(overlaps.size());
  for (const auto& [pieces, overlap] : overlaps)
    links.push_back({overlap.relation(notes[pieces.first], notes[pieces.second]), overlap.best});
  return links;
}

}  // namespace musicblast::query
