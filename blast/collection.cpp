#include "blast/collection.hpp"

namespace musicblast::blast {

const ScanSet& PreparedSet::scan_set() const {
  std::call_once(scan_set_made_, [&] { scan_set_.emplace(melody_set_); });
  return *scan_set_;
}

const PreparedSet& PreparedSet::without_repeats() const {
  std::call_once(merged_made_, [&] {
    MelodySet merged;
    for (std::size_t k = 0; k < melody_set_.size(); ++k)
      merged.add(blast::without_repeats(melody_set_[k]), melody_set_.entry(k).origin);
    merged_ = std::make_unique<PreparedSet>(std::move(merged));
  });
  return *merged_;
}

}  // namespace musicblast::blast
