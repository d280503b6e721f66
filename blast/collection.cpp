#include "blast/collection.hpp"

namespace musicblast::blast {

const Panel& PreparedSet::panel() const {
  std::call_once(panel_made_, [&] { panel_.emplace(panel_bytes_ = make_panel(melody_set_)); });
  return *panel_;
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
