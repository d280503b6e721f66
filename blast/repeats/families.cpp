#include "blast/repeats/families.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace musicblast::blast {
namespace {

/// Two groups need a tie for so many of their pairs. A melody is aligned with only a few others, so a member of the
/// smaller group need not be tied to more of the larger than this many would give.
constexpr double tied_share = 0.3;
constexpr std::size_t most_counted_members = 6;
/// So strong a tie joins by itself. Among hundreds of close settings, the ties are spread too thinly to add up.
constexpr double sure_strength = 5;

class Partition {
 public:
  explicit Partition(std::size_t count) : parents_(count), sizes_(count, 1) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  std::size_t root_of(std::size_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  [[nodiscard]] std::size_t size_of(std::size_t root) const { return sizes_[root]; }

  void join(std::size_t kept_root, std::size_t other_root) {
    if (kept_root == other_root) return;
    parents_[other_root] = kept_root;
    sizes_[kept_root] += sizes_[other_root];
  }

  std::vector<Group> groups() {
    std::vector<Group> groups(parents_.size());
    for (std::size_t member = 0; member < parents_.size(); ++member) groups[root_of(member)].push_back(member);
    std::erase_if(groups, [](const Group& group) { return group.size() < 2; });
    std::ranges::sort(
        groups, [](const Group& a, const Group& b) { return a.size() != b.size() ? a.size() > b.size() : a < b; });
    return groups;
  }

 private:
  std::vector<std::size_t> parents_;
  std::vector<std::size_t> sizes_;
};

}  // namespace

std::vector<Group> families_of(std::size_t count, std::vector<Tie> ties) {
  std::ranges::stable_sort(ties, std::greater(), &Tie::strength);
  Partition partition(count);
  std::vector<std::map<std::size_t, int>> counts(count);  // for each root, its ties so far with each other root
  for (const Tie& tie : ties) {
    std::size_t large = partition.root_of(tie.first);
    std::size_t small = partition.root_of(tie.second);
    if (large == small) continue;
    if (partition.size_of(large) < partition.size_of(small)) std::swap(large, small);
    counts[small][large] = ++counts[large][small];
    const std::size_t pairs = partition.size_of(small) * std::min(partition.size_of(large), most_counted_members);
    if (tie.strength < sure_strength && counts[large][small] < tied_share * static_cast<double>(pairs)) continue;
    partition.join(large, small);
    for (const auto& [other, ties_with_it] : counts[small]) {
      counts[other].erase(small);
      if (other != large) counts[other][large] = counts[large][other] += ties_with_it;
    }
    counts[small].clear();
  }
  return partition.groups();
}

std::vector<Group> connected_groups(std::size_t count, std::span<const Tie> ties) {
  Partition partition(count);
  for (const Tie& tie : ties) partition.join(partition.root_of(tie.first), partition.root_of(tie.second));
  return partition.groups();
}

}  // namespace musicblast::blast
