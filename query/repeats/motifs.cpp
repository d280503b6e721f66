#include "query/repeats/motifs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "indexer/network/network.hpp"
#include "resources/motifs_net.hpp"

namespace musicblast::query {
namespace {

// Set on BPS-Motif's odd-numbered sonatas.
constexpr std::size_t usual_motifs = 20;
constexpr double most_shared = 0.3;  ///< of a motif's notes, with the better ones

}  // namespace

std::vector<Pattern> find_motifs(const corpora::Piece& piece, const RepeatOptions& options) {
  static const indexer::Network judge(resources::motifs_net());
  const MotifCandidates candidates = motif_candidates(piece, options.likeness);
  const std::vector<float> merits = judge.run_along(candidates.features);
  std::vector<std::size_t> order(merits.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return merits[i]; });

  const std::size_t most = options.most_patterns > 0 ? options.most_patterns : usual_motifs;
  std::vector<Pattern> motifs;
  std::vector<bool> taken(piece.notes.size());
  for (const std::size_t index : order) {
    const blast::repeats::Cluster& cluster = candidates.clusters[index];
    double shared = 0;
    for (const auto& member : cluster.members) {
      for (const std::uint32_t note : candidates.lines.notes(member.segment)) shared += taken[note] ? 1 : 0;
    }
    if (shared > most_shared * static_cast<double>(cluster.members.size() * cluster.prototype.size())) continue;
    for (const auto& member : cluster.members) {
      for (const std::uint32_t note : candidates.lines.notes(member.segment)) taken[note] = true;
    }
    motifs.push_back(candidates.lines.pattern(cluster));
    if (motifs.size() == most) break;
  }
  return motifs;
}

}  // namespace musicblast::query
