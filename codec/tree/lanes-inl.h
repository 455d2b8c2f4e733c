// What the SIMD kernels of the tree tools share. Included once for each target.
#if defined(TPC_TREE_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TREE_LANES_INL_H
#undef TPC_TREE_LANES_INL_H
#else
#define TPC_TREE_LANES_INL_H
#endif

#include <hwy/highway.h>

#include "runtime/simd-inl.h"
#include "runtime/slack.h"
#include "tree/sample_kernels.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
namespace simd = ::tpc::HWY_NAMESPACE;

// Blocks are too narrow to fill more than 16 lanes, so AVX-512 works on 256 bits here.
using Fine = hn::CappedTag<i16, kFineGranule>;
using FineVec = hn::Vec<Fine>;
using Sums = hn::Repartition<i32, Fine>;
inline constexpr int kLanes = hn::MaxLanes(Fine());

template <class V>
HWY_INLINE V clamp_lanes(V v) {
  const hn::DFromV<V> d;
  return Min(Max(v, Set(d, kLeastFine)), Set(d, kMostFine));
}

// a × b, with each two neighbouring products added, in lanes of 32 bits.
template <class V>
HWY_INLINE auto pair_products(V a, V b) {
  using Wide = hn::Vec<hn::Repartition<i32, hn::DFromV<V>>>;
#if HWY_ARCH_X86
  if constexpr (sizeof(V) == 32) {
    return Wide{_mm256_madd_epi16(a.raw, b.raw)};
  } else {
    return Wide{_mm_madd_epi16(a.raw, b.raw)};
  }
#elif HWY_ARCH_WASM
  return Wide{wasm_i32x4_dot_i16x8(a.raw, b.raw)};
#else
  return Wide(vpaddq_s32(vmull_s16(vget_low_s16(a.raw), vget_low_s16(b.raw)), vmull_high_s16(a.raw, b.raw)));
#endif
}

// Eight lanes from `lower` and, if the vector has sixteen, eight from `upper`.
template <class D, class T>
HWY_INLINE hn::Vec<D> load_halves(D d, const T* lower, [[maybe_unused]] const T* upper) {
  if constexpr (hn::MaxLanes(D()) * sizeof(T) == 32) {
    return Combine(d, LoadU(hn::Half<D>(), upper), LoadU(hn::Half<D>(), lower));
  } else {
    return LoadU(d, lower);
  }
}

template <class V>
HWY_INLINE i32 sum_of(V sums) {
  return static_cast<i32>(GetLane(SumOfLanes(hn::DFromV<V>(), sums)));
}

}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
