// Chooses, for the CPU at hand, among the kernels that Highway has compiled.
//
// Highway's own dispatch needs its shared library, which calibrates a timer for some milliseconds in every process
// that loads it. That is a fifth of a whole search.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace musicblast::blast {

enum class Vectors : std::uint8_t { baseline, ssse3, sse4, avx2, avx512 };

/// The widest that the kernels may use. It starts at what the CPU has, and tests lower it.
[[nodiscard]] Vectors& widest_vectors();

template <class Kernel>
[[nodiscard]] Kernel* widest_of(Kernel* baseline, const std::array<Kernel*, 4>& wider) {
  for (auto level = static_cast<std::size_t>(widest_vectors()); level > 0; --level) {
    if (wider[level - 1] != nullptr) return wider[level - 1];
  }
  return baseline;
}

}  // namespace musicblast::blast

/// The best version of `kernel`, which stands in HWY_NAMESPACE.
#define MUSICBLAST_DISPATCH(kernel)                                                                                \
  ::musicblast::blast::widest_of(&HWY_STATIC_DISPATCH(kernel), {HWY_CHOOSE_SSSE3(kernel), HWY_CHOOSE_SSE4(kernel), \
                                                                HWY_CHOOSE_AVX2(kernel), HWY_CHOOSE_AVX3(kernel)})
