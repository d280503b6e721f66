// Runs a test on every kind of vector that was compiled and that this CPU has.
#pragma once

#include <hwy/targets.h>

namespace musicblast::tests {

void for_each_cpu(const auto& test) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    test();
  }
}

}  // namespace musicblast::tests
