// The transform's arithmetic on vectors. Included once for each target.
#if defined(TPC_TRANSFORM_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TRANSFORM_LANES_INL_H
#undef TPC_TRANSFORM_LANES_INL_H
#else
#define TPC_TRANSFORM_LANES_INL_H
#endif

#include <algorithm>

#include "transform/block_rows-inl.h"
#include "transform/factors.h"
#include "transform/transform_kernels.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

template <class V>
HWY_INLINE V add(V a, V b) {
  return a + b;
}

template <class V>
HWY_INLINE V subtract(V a, V b) {
  return a - b;
}

template <class V>
HWY_INLINE V half(V a) {
  return hn::ShiftRight<1>(a);
}

// A pass has more factors than a processor has registers to spare. Given plain constants, GCC builds each anew at every
// use. From a table that it cannot see through, x86 takes them as operands, and NEON keeps eight in a register.
template <class T, size_t kCopies>
[[gnu::used]] HWY_ALIGN static constinit auto factor_table = [] {
  std::array<T, kFactors.size() * kCopies> table{};
  for (size_t i = 0; i < table.size(); ++i) table[i] = kFactors[i / kCopies];
  return table;
}();

template <int kFactor, class V>
HWY_INLINE V times(V a) {
  using T = hn::TFromV<V>;
  constexpr size_t kIndex = std::find(kFactors.begin(), kFactors.end(), kFactor) - kFactors.begin();
  static_assert(kIndex < kFactors.size());
#if HWY_ARCH_ARM
  if constexpr (sizeof(T) == 2) {
    return V(vqrdmulhq_laneq_s16(a.raw, vld1q_s16(&factor_table<T, 1>[kIndex / 8 * 8]), kIndex % 8));
  } else {
    return V(vqrdmulhq_n_s32(a.raw, kFactor * 65536));
  }
#else
  constexpr size_t kLanes = sizeof(V) / sizeof(T);
  return times_q15(a, Load(hn::DFromV<V>(), &factor_table<T, kLanes>[kIndex * kLanes]));
#endif
}

template <class V>
HWY_INLINE V keep(V a, V mask) {
  return a & mask;
}

template <class V>
HWY_INLINE Twin<V> add(Twin<V> a, Twin<V> b) {
  return {a.left + b.left, a.right + b.right};
}

template <class V>
HWY_INLINE Twin<V> subtract(Twin<V> a, Twin<V> b) {
  return {a.left - b.left, a.right - b.right};
}

template <class V>
HWY_INLINE Twin<V> half(Twin<V> a) {
  return {half(a.left), half(a.right)};
}

template <int kFactor, class V>
HWY_INLINE Twin<V> times(Twin<V> a) {
  return {times<kFactor>(a.left), times<kFactor>(a.right)};
}

template <class V>
HWY_INLINE Twin<V> keep(Twin<V> a, Twin<V> mask) {
  return {a.left & mask.left, a.right & mask.right};
}

// A value that may be known to be zero. Once the transform is inlined the flags are constants, and the arithmetic on
// zeros is gone.
template <class V>
struct Sparse {
  HWY_INLINE Sparse() = default;
  HWY_INLINE Sparse(V lanes, bool known_zero) : value(lanes), zero(known_zero) {}

  V value;
  bool zero;
};

template <class V>
HWY_INLINE Sparse<V> add(Sparse<V> a, Sparse<V> b) {
  return a.zero ? b : b.zero ? a : Sparse<V>(add(a.value, b.value), false);
}

template <class V>
HWY_INLINE Sparse<V> subtract(Sparse<V> a, Sparse<V> b) {
  return b.zero ? a : Sparse<V>(subtract(a.value, b.value), false);
}

template <class V>
HWY_INLINE Sparse<V> half(Sparse<V> a) {
  return a.zero ? a : Sparse<V>(half(a.value), false);
}

template <int kFactor, class V>
HWY_INLINE Sparse<V> times(Sparse<V> a) {
  return a.zero ? a : Sparse<V>(times<kFactor>(a.value), false);
}

#include "transform/lifting-inl.h"
#include "transform/lossless_dct-inl.h"

// The DCT down every column of eight rows, in place.
template <Dct kDct, bool kInverse, class T>
HWY_INLINE void down_columns(T* rows, ptrdiff_t stride, ptrdiff_t width) {
  const hn::ScalableTag<T> d;
  for (const T* end = rows + width; rows < end; rows += hn::MaxLanes(d)) {
    hn::Vec<decltype(d)> column[8];
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) column[y] = LoadU(d, rows + y * stride);
    kInverse ? inverse<kDct>(column) : forward<kDct>(column);
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) StoreU(column[y], d, rows + y * stride);
  }
}

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
