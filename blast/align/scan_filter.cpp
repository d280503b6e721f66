#include "blast/align/scan_filter.hpp"

namespace musicblast::blast {

Candidates best_by_scan(const Profile& profile, const PreparedSet& plain, std::size_t notes, StageLog* log) {
  const Query& query = profile.query;
  const PreparedSet& prepared = query.ignore_repeats ? plain.without_repeats() : plain;
  constexpr std::size_t least_scanned = 200;  // melodies that go on to the aligner, however long they are
  const MelodySet& melody_set = prepared.melody_set();
  const auto wanted = [&](std::size_t melody) { return !query.pitched() || !melody_set.entry(melody).origin.drums; };
  Candidates result{&melody_set};
  if (melody_set.notes() <= notes) {
    for (std::uint32_t k = 0; k < melody_set.size(); ++k) {
      if (wanted(k)) result.chosen.push_back(k);
    }
    if (log != nullptr) log->end("load", melody_set.size(), "melodies");
    return result;
  }
  const ScanSet& set = prepared.scan_set();
  if (log != nullptr) log->end("load", melody_set.size(), "melodies");
  const std::vector<std::uint8_t> bytes =
      set.scan(StepProfile(profile), query.from_start ? query.events.size() * 3 / 2 : SIZE_MAX);
  std::vector<int> scores(bytes.begin(), bytes.end());
  if (query.pitched()) {
    for (const std::uint32_t melody : melody_set.drums()) scores[melody] = 0;
  }
  result.chosen = best_of(melody_set, scores, least_scanned, notes);
  if (log != nullptr) log->end("scan", result.chosen.size(), "melodies");
  return result;
}

}  // namespace musicblast::blast
