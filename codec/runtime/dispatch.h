// Picks one of the copies of a kernel table that Highway compiled.
//
// A file of SIMD kernels defines a function that returns its table, inside `#if TPC_SIMD_TARGET`. Highway's
// fallback target has a single lane, so the scalar twins stand in for it.
#pragma once

#include <hwy/highway.h>

#include "runtime/code_path.h"

#define TPC_SIMD_TARGET (HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128)

// For a lambda that is the body of a kernel's loop.
#define TPC_INLINE __attribute__((always_inline))

#if HWY_ARCH_X86_64
#define TPC_DISPATCH(simd, table, scalar_table) \
  ((simd) == Simd::avx512 ? N_AVX3::table()     \
   : (simd) == Simd::avx2 ? N_AVX2::table()     \
   : (simd) == Simd::sse4 ? N_SSE4::table()     \
                          : (scalar_table))
#elif HWY_ARCH_ARM_A64
// The name of the NEON target depends on Highway's version and on the compiler's flags.
#define TPC_DISPATCH(simd, table, scalar_table) ((simd) == Simd::neon ? HWY_STATIC_DISPATCH(table)() : (scalar_table))
#elif HWY_ARCH_WASM
// The module loads only where there is SIMD, so the twins can be left out of it.
#define TPC_DISPATCH(simd, table, scalar_table) \
  (static_cast<void>(simd), true ? HWY_STATIC_DISPATCH(table)() : (scalar_table))
#else
#define TPC_DISPATCH(simd, table, scalar_table) (static_cast<void>(simd), (scalar_table))
#endif
