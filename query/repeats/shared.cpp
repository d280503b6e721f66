#include "query/repeats/shared.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "blast/repeats/relatives.hpp"
#include "store/snapshot.hpp"

namespace musicblast::query {
namespace {

using blast::RelatedPair;

constexpr double duplicate_share = 0.85;
constexpr double duplicate_identity = 0.92;
constexpr double variant_share = 0.6;

/// All that two pieces share. `best.query` is in the earlier one.
struct Tie {
  RelatedPair best;
  std::array<double, 2> matched{};    ///< notes of each piece that found the other
  std::array<double, 2> identical{};  ///< of those, the ones in nearly perfect matches
};

std::vector<std::vector<std::size_t>> groups_of(const Shared& shared, Relation loosest) {
  std::vector<std::size_t> parent(shared.pieces.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t piece) {
    while (parent[piece] != piece) piece = parent[piece] = parent[parent[piece]];
    return piece;
  };
  for (const SharedPassage& pair : shared.pairs) {
    if (pair.relation > loosest) continue;
    const auto [low, high] = std::minmax({root(pair.sides[0].piece), root(pair.sides[1].piece)});
    parent[high] = low;
  }
  std::vector<std::vector<std::size_t>> groups(parent.size());
  for (std::size_t piece = 0; piece < parent.size(); ++piece) groups[root(piece)].push_back(piece);
  std::erase_if(groups, [](const auto& group) { return group.size() < 2; });
  std::stable_sort(groups.begin(), groups.end(), [](const auto& a, const auto& b) { return a.size() > b.size(); });
  return groups;
}

void describe(const store::Record& record, const store::Line& line, RelatedPair::Side notes,
              SharedPassage::Side& side) {
  const corpora::Note& first = record.piece.notes[line.notes.at(notes.first_note)];
  const corpora::Note& last = record.piece.notes[line.notes.at(notes.last_note)];
  side = {side.piece, line.name, first.onset_s, last.end_s(), {}, {}, notes.last_note - notes.first_note + 1};
  if (record.piece.bars.empty()) return;
  side.first_bar = corpora::bar_at(record.piece, first.onset_s)->number;
  side.last_bar = corpora::bar_at(record.piece, last.onset_s)->number;
}

}  // namespace

std::string_view name_of(Relation relation) {
  return std::array{"duplicate", "variant", "passage"}[static_cast<int>(relation)];
}

Shared find_shared(const std::filesystem::path& database, double evalue) {
  store::Source source(database);
  store::Snapshot snapshot(source);
  const blast::MelodySet& melody_set = snapshot.whole().melody_set();
  const std::vector<RelatedPair> related =
      blast::find_relatives(melody_set, blast::Reference(std::vector{snapshot.sample()}), evalue);
  const auto id_of = [&](RelatedPair::Side side) { return melody_set.entry(side.melody).origin.piece; };

  Shared shared{.searched = snapshot.pieces()};
  std::map<store::PieceId, std::size_t> numbers;
  for (const RelatedPair& match : related) numbers[id_of(match.query)] = numbers[id_of(match.target)] = 0;
  for (const store::PieceId id : snapshot.database().find()) {
    if (!numbers.contains(id)) continue;
    numbers[id] = shared.pieces.size();
    shared.pieces.push_back(snapshot.database().summary(id).value());
  }
  std::vector<double> notes(shared.pieces.size());
  for (std::size_t k = 0; k < melody_set.size(); ++k) {
    const auto number = numbers.find(melody_set.entry(k).origin.piece);
    if (number != numbers.end() && !melody_set.entry(k).origin.drums) notes[number->second] += melody_set.entry(k).size;
  }

  // A stretch meets a piece once for each of its lines, and only the best of those counts.
  std::map<std::pair<std::size_t, std::size_t>, Tie> ties;
  std::map<std::pair<std::size_t, std::size_t>, RelatedPair::Side> last_counted;
  for (RelatedPair match : related) {
    const std::pair way = {numbers[id_of(match.query)], numbers[id_of(match.target)]};
    const std::size_t side = way.first < way.second ? 0 : 1;
    const auto [tie, added] = ties.try_emplace(std::minmax(way.first, way.second));
    RelatedPair::Side& counted = last_counted.try_emplace(way, RelatedPair::Side{UINT32_MAX}).first->second;
    if (counted.melody != match.query.melody || match.query.first_note > counted.last_note) {
      const double count = match.query.last_note - match.query.first_note + 1;
      tie->second.matched[side] += count;
      tie->second.identical[side] += match.identity >= duplicate_identity ? count : 0;
      counted = match.query;
    }
    if (side == 1) std::swap(match.query, match.target);
    if (added || match.evalue < tie->second.best.evalue) tie->second.best = match;
  }

  std::vector<std::vector<std::pair<RelatedPair::Side, SharedPassage::Side*>>> wanted(shared.pieces.size());
  shared.pairs.reserve(ties.size());
  for (const auto& [pieces, tie] : ties) {
    const std::array sizes = {notes[pieces.first], notes[pieces.second]};
    const bool duplicate =
        std::max(tie.identical[0], tie.identical[1]) >= duplicate_share * std::max(sizes[0], sizes[1]);
    const bool variant = std::max(tie.matched[0], tie.matched[1]) >= variant_share * std::min(sizes[0], sizes[1]);
    SharedPassage& pair = shared.pairs.emplace_back(SharedPassage{duplicate ? Relation::duplicate
                                                                  : variant ? Relation::variant
                                                                            : Relation::passage,
                                                                  {{{pieces.first}, {pieces.second}}},
                                                                  tie.best.score,
                                                                  tie.best.evalue});
    wanted[pieces.first].emplace_back(tie.best.query, &pair.sides[0]);
    wanted[pieces.second].emplace_back(tie.best.target, &pair.sides[1]);
  }
  for (std::size_t piece = 0; piece < wanted.size(); ++piece) {
    const store::Record record = snapshot.database().record(shared.pieces[piece].id);
    for (const auto& [found, side] : wanted[piece])
      describe(record, record.lines.at(melody_set.entry(found.melody).origin.line), found, *side);
  }
  std::stable_sort(shared.pairs.begin(), shared.pairs.end(),
                   [](const auto& a, const auto& b) { return a.evalue < b.evalue; });
  shared.duplicates = groups_of(shared, Relation::duplicate);
  shared.families = groups_of(shared, Relation::variant);
  return shared;
}

}  // namespace musicblast::query
