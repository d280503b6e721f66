#include "blast/cpu.hpp"

namespace musicblast::blast {
namespace {

Vectors vectors_of_cpu() {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("ssse3")) return Vectors::baseline;
  if (!__builtin_cpu_supports("sse4.2") || !__builtin_cpu_supports("pclmul") || !__builtin_cpu_supports("aes"))
    return Vectors::ssse3;
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("fma"))
    return Vectors::sse4;
  if (!__builtin_cpu_supports("avx512vl") || !__builtin_cpu_supports("avx512dq") || !__builtin_cpu_supports("avx512bw"))
    return Vectors::avx2;
  return Vectors::avx512;
#else
  return Vectors::baseline;
#endif
}

}  // namespace

Vectors& widest_vectors() {
  static Vectors widest = vectors_of_cpu();
  return widest;
}

}  // namespace musicblast::blast
