// Which set of kernels runs. Every path gives the same bytes.
#pragma once

#include <vector>

#include "tpc/status.h"

namespace tpc {

enum class Simd { scalar, sse4, avx2, avx512, neon };

struct CodePath {
  Simd simd = Simd::scalar;
  bool pext = false;  // Use BMI2's PEXT and PDEP.
};

// For an entry of a table that only encoders call. The browser's build leaves those out.
template <class Function>
constexpr Function for_encoders([[maybe_unused]] Function function) {
#ifdef TPC_DECODER_ONLY
  return nullptr;
#else
  return function;
#endif
}

[[nodiscard]] const char* name(Simd simd);

// The fastest path on this processor, or the one that TPC_SIMD and TPC_PEXT ask for.
Result<CodePath> choose_code_path();

// Every path that this processor can run, the scalar one first.
[[nodiscard]] std::vector<CodePath> supported_code_paths();

}  // namespace tpc
