// The transform's arithmetic on vectors, and the way between samples and lanes. Included once for each target.
#if defined(TPC_TRANSFORM_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TRANSFORM_LANES_INL_H
#undef TPC_TRANSFORM_LANES_INL_H
#else
#define TPC_TRANSFORM_LANES_INL_H
#endif

#include <algorithm>
#include <limits>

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
[[gnu::used]] HWY_ALIGN inline constinit auto factor_table = [] {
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

HWY_INLINE WideRow add(WideRow a, WideRow b) { return {a.left + b.left, a.right + b.right}; }
HWY_INLINE WideRow subtract(WideRow a, WideRow b) { return {a.left - b.left, a.right - b.right}; }
HWY_INLINE WideRow half(WideRow a) { return {half(a.left), half(a.right)}; }
HWY_INLINE WideRow keep(WideRow a, WideRow mask) { return {a.left & mask.left, a.right & mask.right}; }

template <int kFactor>
HWY_INLINE WideRow times(WideRow a) {
  return {times<kFactor>(a.left), times<kFactor>(a.right)};
}

#include "transform/lifting-inl.h"
#include "transform/lossless_dct-inl.h"

// Samples at any scale, in lanes of T. A *baseline* is what they are coded against: a prediction, or mid-grey.
template <class T, class Sample>
class ScaledSamples {
 public:
  using Lane = T;
  static constexpr hn::ScalableTag<T> kTag{};
  static constexpr ptrdiff_t kBytes = sizeof(Sample);
  using V = hn::Vec<decltype(kTag)>;

  HWY_INLINE explicit ScaledSamples(SampleScale scale) : scale_(scale) {}

  [[nodiscard]] HWY_INLINE V load(const u8* from) const {
    auto samples = load_bytes(kSamples, from);
    if constexpr (kBytes == 2) samples = Min(samples, Set(kSamples, static_cast<Sample>(scale_.max())));
    if constexpr (kBytes == sizeof(T)) {
      return BitCast(kTag, samples);
    } else {
      return PromoteTo(kTag, samples);
    }
  }

  [[nodiscard]] HWY_INLINE V grey() const { return Set(kTag, static_cast<T>(scale_.middle())); }

  [[nodiscard]] HWY_INLINE V units(const u8* from, V baseline) const {
    return ShiftLeftSame(load(from) - baseline, scale_.fraction_bits);
  }

  HWY_INLINE void store(V units, V baseline, u8* to) const {
    // Anything higher clamps to white anyway, and the sums below could wrap.
    const V ceiling = Set(kTag, std::numeric_limits<T>::max() / 2);
    const V rounding = Set(kTag, static_cast<T>(1 << scale_.fraction_bits >> 1));
    V v = ShiftRightSame(Min(units, ceiling) + rounding, scale_.fraction_bits) + baseline;
    if constexpr (kBytes == 2) v = Clamp(v, Zero(kTag), Set(kTag, static_cast<T>(scale_.max())));
    if constexpr (kBytes == sizeof(T)) {
      store_bytes(v, to);
    } else {
      store_bytes(DemoteTo(kSamples, v), to);
    }
  }

  // Two rows at once.
  HWY_INLINE void store(const V* units, const V (&baselines)[2], u8* to, ptrdiff_t stride) const {
    store(units[0], baselines[0], to);
    store(units[1], baselines[1], to + stride);
  }

 private:
  static constexpr hn::Rebind<Sample, hn::ScalableTag<T>> kSamples{};

  SampleScale scale_;
};

// The same for the common case, lossy coding of 8 bits, whose scale is known.
class LossyBytes {
 public:
  using Lane = i16;
  static constexpr hn::ScalableTag<i16> kTag{};
  static constexpr ptrdiff_t kBytes = 1;
  using V = hn::Vec<decltype(kTag)>;

  HWY_INLINE explicit LossyBytes(SampleScale /*scale*/) {}

  static HWY_INLINE V load(const u8* from) { return PromoteTo(kTag, LoadU(hn::Rebind<u8, decltype(kTag)>(), from)); }
  static HWY_INLINE V grey() { return constant<128>(kTag); }
  static HWY_INLINE V units(const u8* from, V baseline) { return hn::ShiftLeft<kFraction>(load(from) - baseline); }

  static HWY_INLINE void store(const V* units, const V (&baselines)[2], u8* to, ptrdiff_t stride) {
    store_narrowed(rounded_shift<kFraction>(units[0]) + baselines[0], rounded_shift<kFraction>(units[1]) + baselines[1],
                   to, to + stride);
  }

 private:
  static constexpr int kFraction = working_depth(false) - 8;
};

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
