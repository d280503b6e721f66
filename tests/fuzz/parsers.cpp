// libFuzzer's targets, one for each parser; $FUZZ_TARGET names the one to run. scripts/fuzz builds and runs them.
// Any input may be refused with an Error. A crash, another exception, a hang or a broken promise is a finding.
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::string target = std::getenv("FUZZ_TARGET") != nullptr ? std::getenv("FUZZ_TARGET") : "";
  if (!musicblast::tests::keeps_promises(target, {reinterpret_cast<const char*>(data), size})) std::abort();
  return 0;
}
