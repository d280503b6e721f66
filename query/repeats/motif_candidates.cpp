#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "blast/seed/repeated_words.hpp"
#include "indexer/voices/lines.hpp"
#include "query/repeats/motifs.hpp"

namespace musicblast::query {
namespace {

using namespace blast::repeats;
using blast::Slice;

constexpr std::uint32_t shortest_motif = 3;
constexpr std::uint32_t longest_motif = 24;
constexpr std::size_t fewest_occurrences = 3;
constexpr std::size_t most_members = 3'000'000;  ///< in all candidates together

/// How a figure is spelt: strictly, in steps of the scale, or loosely, as steps and leaps up and down.
std::int64_t letter_of(const MotifFeatures& facts, std::span<const Slice> events, Likeness likeness, bool loose,
                       std::uint32_t event, std::uint32_t offset) {
  if (offset == 0) return likeness == Likeness::pitch ? events[event].pitch : 0;
  if (events[event].starts_line) return -1;
  const int interval = facts[event].interval;
  int move = loose ? std::clamp(blast::scale_steps(interval), -2, 2) : blast::scale_steps(interval);
  if (likeness == Likeness::pitch) move = interval;
  if (likeness == Likeness::contour) move = std::clamp(interval, -1, 1);
  if (likeness == Likeness::rhythm) move = 0;
  // The first step is spelt by its length, so that a figure does not meet itself at half the speed by chance.
  const int time = offset == 1 ? static_cast<int>(std::lround(facts[event].log_step))
                               : blast::ratio_group(facts[event].log_step - facts[event - 1].log_step);
  const bool timed = likeness == Likeness::melody || likeness == Likeness::chords || likeness == Likeness::rhythm;
  return 32 * (move + 128) + (timed ? time + 8 : 0);
}

/// Leaves out places that overlap an earlier one, or that are the same notes seen in another line.
std::vector<Member> distinct_members(std::span<const std::uint32_t> places, std::uint32_t length,
                                     const MotifFeatures& facts) {
  std::vector<Member> members;
  std::unordered_set<std::uint32_t> middles;
  for (const std::uint32_t place : places) {
    if (!members.empty() && place + 1 < members.back().segment.end) continue;
    if (middles.insert(facts[place + length / 2].note).second) members.push_back({{place, place + length}});
  }
  return members;
}

/// The earliest occurrence is the prototype.
Cluster cluster_of(std::vector<Member> members, std::span<const Slice> events, const Similarity& similarity) {
  Cluster cluster{.prototype = std::ranges::min(members, {}, [&](const Member& member) {
                                 return events[member.segment.begin].onset;
                               }).segment};
  const auto score = [&](Segment segment) {
    float sum = 0;
    for (std::uint32_t i = 1; i < segment.size(); ++i)
      sum += similarity(cluster.prototype.begin + i, segment.begin + i);
    return sum;
  };
  const float own = score(cluster.prototype);
  for (Member& member : members) {
    if (member.segment == cluster.prototype) continue;
    const float shared = score(member.segment);
    member.identity = std::clamp(shared / std::max(own, 1e-3F), 0.0F, 1.0F);
    cluster.score = std::max(cluster.score, shared);
  }
  cluster.members = std::move(members);
  return cluster;
}

}  // namespace

MotifCandidates motif_candidates(const corpora::Piece& piece, Likeness likeness) {
  MotifCandidates found{Sequence::of_voices(piece)};
  if (std::ranges::count(found.lines.events(), true, &Slice::starts_line) > 1) {
    for (const indexer::NoteIndices& line : indexer::outer_lines(piece)) found.lines.append(line);
  }
  const std::span events = found.lines.events();
  const MotifFeatures facts(piece, found.lines);
  const Similarity similarity(events, likeness);
  std::size_t members_kept = 0;
  for (const bool loose : {false, true}) {
    std::vector<std::uint32_t> rivals(events.size());
    const auto visit = [&](std::uint32_t length, std::span<const std::uint32_t> places) {
      std::vector<Member> members = distinct_members(places, length, facts);
      const std::uint32_t shorter = rivals[places[0]];
      for (const std::uint32_t place : places) rivals[place] = static_cast<std::uint32_t>(members.size());
      if (members.size() < fewest_occurrences || members_kept > most_members) return false;
      if (length < shortest_motif) return true;
      Cluster cluster = cluster_of(std::move(members), events, similarity);
      if (cluster.score <= 0) return true;  // no more than what the piece does all the time
      members_kept += cluster.members.size();
      facts.describe(cluster, similarity, loose, shorter, found.features);
      found.clusters.push_back(std::move(cluster));
      return true;
    };
    blast::for_each_repeated_word(
        static_cast<std::uint32_t>(events.size()), longest_motif,
        [&](std::uint32_t event, std::uint32_t offset) {
          return letter_of(facts, events, likeness, loose, event, offset);
        },
        visit);
  }
  return found;
}

}  // namespace musicblast::query
