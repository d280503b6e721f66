#include "blast/repeats/cluster.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

namespace musicblast::blast::repeats {
namespace {

constexpr std::size_t most_prototypes = 2000;
constexpr std::size_t most_members = 400'000;  ///< in all clusters together
constexpr float chained_identity = 0.8F;       ///< a member so near the prototype passes it on in turn
constexpr float periodic_identity = 0.85F;
constexpr std::uint32_t bucket_events = 32;

/// An alignment, read from one side to the other.
struct Mapping {
  const SelfAlignment* pairs = nullptr;
  std::uint32_t Pair::*from = nullptr;
  std::uint32_t Pair::*to = nullptr;
};

class ClusterBuilder {
 public:
  ClusterBuilder(const Similarity& similarity, std::span<const SelfAlignment> alignments)
      : fidelity_(similarity.fidelity()),
        lead_(similarity.compares_steps() ? 1 : 0),
        own_scores_(1),
        buckets_(similarity.size() / bucket_events + 1) {
    for (std::size_t i = 0; i < similarity.size(); ++i)
      own_scores_.push_back(own_scores_.back() + std::max(0.0F, similarity(i, i)));
    for (const SelfAlignment& pairs : alignments) {
      for (const Mapping mapping :
           {Mapping{&pairs, &Pair::earlier, &Pair::later}, Mapping{&pairs, &Pair::later, &Pair::earlier}}) {
        for (std::uint32_t i = pairs.front().*mapping.from / bucket_events;
             i <= pairs.back().*mapping.from / bucket_events; ++i) {
          buckets_[i].push_back(mapping);
        }
      }
    }
  }

  [[nodiscard]] Cluster cluster(Segment prototype) const {
    Cluster cluster{.prototype = prototype};
    std::map<std::uint32_t, Member> members = {{prototype.begin, {prototype}}};
    const auto clashes = [&](Segment segment) {
      const auto after = members.lower_bound(segment.begin);
      const auto shares = [&](Segment first, Segment second) { return 2 * second.begin <= first.begin + first.end; };
      return (after != members.end() && shares(segment, after->second.segment)) ||
             (after != members.begin() && shares(std::prev(after)->second.segment, segment));
    };
    std::vector<Member> sources = {{prototype}};
    for (std::size_t next = 0; next < sources.size(); ++next) {
      const Member source = sources[next];
      for (Member image : images(source.segment)) {
        image.identity *= source.identity;
        if (image.identity < fidelity_.least_identity || clashes(image.segment)) continue;
        members.emplace(image.segment.begin, image);
        cluster.score = std::max(cluster.score, image.identity * own_score(prototype));
        if (image.identity >= chained_identity && image.segment.size() >= prototype.size()) sources.push_back(image);
      }
    }
    for (const auto& [begin, member] : members) cluster.members.push_back(member);
    return cluster;
  }

  /// Whether the segment is only a shorter one, several times over.
  [[nodiscard]] bool is_periodic(Segment segment) const {
    const Segment half{segment.begin, segment.begin + segment.size() / 2};
    return half.size() > lead_ && std::ranges::any_of(images(half), [&](const Member& image) {
             return image.identity >= periodic_identity && image.segment.begin > half.begin &&
                    image.segment.begin <= half.end + 1;
           });
  }

 private:
  [[nodiscard]] float own_score(Segment segment) const {
    return std::max(1.0F, static_cast<float>(own_scores_[segment.end] - own_scores_[segment.begin + lead_]));
  }

  /// The best first.
  [[nodiscard]] std::vector<Member> images(Segment segment) const {
    std::vector<Member> found;
    for (const Mapping& mapping : buckets_[(segment.begin + segment.end) / 2 / bucket_events]) {
      const SelfAlignment& pairs = *mapping.pairs;
      const auto first = std::ranges::lower_bound(pairs, segment.begin + lead_, {}, mapping.from);
      const auto end = std::ranges::lower_bound(pairs, segment.end, {}, mapping.from);
      if (static_cast<float>(end - first) < fidelity_.least_cover * static_cast<float>(segment.size() - lead_))
        continue;
      const Pair& last = *std::prev(end);
      const float score = last.score - (first == pairs.begin() ? 0 : std::prev(first)->score);
      // An opening step scores nothing, but is no fault.
      const Segment scored{segment.begin + (first->score == 0 ? 1U : 0U), segment.end};
      found.push_back(
          {{(*first).*mapping.to - lead_, last.*mapping.to + 1}, std::min(1.0F, score / own_score(scored))});
    }
    std::ranges::stable_sort(found, std::greater(), &Member::identity);
    return found;
  }

  Fidelity fidelity_;
  std::uint32_t lead_;
  std::vector<double> own_scores_;  ///< running sum of each event's score against itself
  std::vector<std::vector<Mapping>> buckets_;
};

}  // namespace

std::vector<Cluster> clusters_of(const Similarity& similarity, std::span<const SelfAlignment> alignments) {
  constexpr std::uint32_t shortest = 3;
  const ClusterBuilder builder(similarity, alignments);
  const std::uint32_t lead = similarity.compares_steps() ? 1 : 0;
  std::set<Segment> tried;
  std::vector<Cluster> clusters;
  std::size_t members = 0;
  for (const SelfAlignment& pairs : alignments) {
    // Where the sides overlap, the passage follows itself at once, and one period of it is what repeats.
    const Pair& first = pairs.front();
    const Pair& last = pairs.back();
    for (const Segment prototype : {Segment{first.earlier - lead, std::min(last.earlier + 1, first.later - lead)},
                                    Segment{std::max(first.later - lead, last.earlier + 1), last.later + 1}}) {
      if (tried.size() == most_prototypes || members > most_members) return clusters;
      if (prototype.size() < shortest || !tried.insert(prototype).second || builder.is_periodic(prototype)) continue;
      Cluster cluster = builder.cluster(prototype);
      cluster.score = std::max(cluster.score, last.score);
      members += cluster.members.size();
      if (cluster.members.size() > 1) clusters.push_back(std::move(cluster));
    }
  }
  return clusters;
}

}  // namespace musicblast::blast::repeats
