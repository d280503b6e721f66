#include "query/repeats/shared.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "store/snapshot.hpp"

namespace musicblast::query {
namespace {

using blast::RelatedPair;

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

SharedPassage::Side side_of(std::size_t piece, const store::Record& record, const store::Line& line,
                            RelatedPair::Side notes) {
  const corpora::Note& first = record.piece.notes[line.notes.at(notes.first_note)];
  const corpora::Note& last = record.piece.notes[line.notes.at(notes.last_note)];
  return {piece,
          line.name,
          first.onset_s,
          last.end_s(),
          corpora::BarNames(record.piece).between(first.onset_s, last.onset_s),
          notes.last_note - notes.first_note + 1};
}

}  // namespace

Shared find_shared(const std::filesystem::path& database, double evalue,
                   const std::function<void(std::size_t, std::size_t)>& progress) {
  store::Source source(database);
  store::Snapshot snapshot(source);
  const blast::MelodySet& melodies = snapshot.whole().melody_set();
  const std::vector<PieceLink> links = link_pieces(
      melodies, blast::find_relatives(melodies, blast::Reference(std::vector{snapshot.sample()}), evalue, progress),
      snapshot.database().find());

  Shared shared{.searched = snapshot.pieces()};
  shared.pairs.reserve(links.size());
  std::map<store::PieceId, std::vector<std::pair<RelatedPair::Side, SharedPassage::Side*>>> sides;
  for (const PieceLink& link : links) {
    SharedPassage& pair = shared.pairs.emplace_back(SharedPassage{
        link.relation, {}, link.best.score, link.best.evalue, std::clamp(link.best.identity, 0.0F, 1.0F)});
    sides[melodies.entry(link.best.query.melody).origin.piece].emplace_back(link.best.query, &pair.sides[0]);
    sides[melodies.entry(link.best.target.melody).origin.piece].emplace_back(link.best.target, &pair.sides[1]);
  }
  for (const store::PieceId id : snapshot.database().find()) {
    if (!sides.contains(id)) continue;
    const store::Record record = snapshot.database().record(id);
    for (const auto& [found, side] : sides[id])
      *side = side_of(shared.pieces.size(), record, record.lines.at(melodies.entry(found.melody).origin.line), found);
    shared.pieces.push_back(snapshot.database().summary(id).value());
  }
  std::ranges::stable_sort(shared.pairs, {}, &SharedPassage::evalue);
  shared.duplicates = groups_of(shared, Relation::duplicate);
  shared.families = groups_of(shared, Relation::variant);
  return shared;
}

}  // namespace musicblast::query
