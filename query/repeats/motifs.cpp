#include "query/repeats/motifs.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

#include "indexer/network/network.hpp"
#include "resources/motifs_net.hpp"

namespace musicblast::query {
namespace {

// Set on 16 movements of BPS-Motif.
constexpr std::size_t usual_motifs = 24;
constexpr double sharing_cost = 0.14;  ///< in merit, if all of a motif's notes are in better ones
constexpr double most_shared = 0.95;   ///< past which it is redundant

}  // namespace

std::vector<Pattern> find_motifs(const corpora::Piece& piece, const RepeatOptions& options) {
  static const indexer::Network judge(resources::motifs_net());
  const MotifCandidates candidates = motif_candidates(piece, options.likeness);
  const std::vector<float> odds = judge.odds_along(candidates.features);
  // The network predicts the square of a candidate's overlap with a marked motif.
  const auto merit = [&](std::size_t index) { return 1 / std::sqrt(1 + std::exp(-double{odds[index]})); };
  std::priority_queue<std::pair<double, std::size_t>> queue;
  for (std::size_t i = 0; i < odds.size(); ++i) queue.emplace(merit(i), i);

  const std::size_t most = options.most_patterns > 0 ? options.most_patterns : usual_motifs;
  std::vector<Pattern> motifs;
  std::vector<bool> taken(piece.notes.size());
  while (!queue.empty() && motifs.size() < most) {
    const auto [hoped, index] = queue.top();
    queue.pop();
    const blast::repeats::Cluster& cluster = candidates.clusters[index];
    double shared = 0;
    for (const auto& member : cluster.members) {
      for (const std::uint32_t note : candidates.lines.notes(member.segment)) shared += taken[note] ? 1 : 0;
    }
    shared /= static_cast<double>(cluster.members.size() * cluster.prototype.size());
    if (shared > most_shared) continue;
    // Worth only falls, so a candidate need be judged again only when it comes to the top.
    if (const double worth = merit(index) - sharing_cost * shared; worth < hoped) {
      queue.emplace(worth, index);
      continue;
    }
    for (const auto& member : cluster.members) {
      for (const std::uint32_t note : candidates.lines.notes(member.segment)) taken[note] = true;
    }
    motifs.push_back(candidates.lines.pattern(cluster));
  }
  return motifs;
}

}  // namespace musicblast::query
