// A precaution that every caller of ISA-L needs.
#pragma once

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace tpc {

#ifdef __x86_64__
__attribute__((target("avx"))) inline void zero_upper_with_avx() { _mm256_zeroupper(); }
#endif

// Call it after ISA-L. Its AVX code leaves the upper lanes of the registers in use, and all SSE code that follows on
// the thread, the caller's too, would run up to three times slower.
inline void clear_upper_lanes() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx")) zero_upper_with_avx();
#endif
}

}  // namespace tpc
