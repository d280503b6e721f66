#include "blast/collection.hpp"

namespace musicblast::blast {

const ScanSet& Shelf::scan_set() const {
  std::call_once(scan_set_made_, [&] { scan_set_.emplace(bank_); });
  return *scan_set_;
}

const Shelf& Shelf::without_repeats() const {
  std::call_once(merged_made_, [&] {
    Bank merged;
    for (std::size_t k = 0; k < bank_.size(); ++k) merged.add(blast::without_repeats(bank_[k]), bank_.entry(k).origin);
    merged_ = std::make_unique<Shelf>(std::move(merged));
  });
  return *merged_;
}

}  // namespace musicblast::blast
