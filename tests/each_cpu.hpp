// Runs a test on every kind of vector that this CPU has.
#pragma once

#include "blast/cpu.hpp"

namespace musicblast::tests {

void for_each_cpu(const auto& test) {
  struct Restore {
    blast::Vectors widest = blast::widest_vectors();
    ~Restore() { blast::widest_vectors() = widest; }
  } restore;
  for (int level = 0; level <= static_cast<int>(restore.widest); ++level) {
    blast::widest_vectors() = static_cast<blast::Vectors>(level);
    test();
  }
}

}  // namespace musicblast::tests
