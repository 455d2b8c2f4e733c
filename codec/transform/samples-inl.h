// Between samples and lanes of working units. Included once for each target.
//
// A *baseline* is what samples are coded against: those of a prediction, given by their address, or Grey.
#if defined(TPC_TRANSFORM_SAMPLES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TRANSFORM_SAMPLES_INL_H
#undef TPC_TRANSFORM_SAMPLES_INL_H
#else
#define TPC_TRANSFORM_SAMPLES_INL_H
#endif

#include <limits>

#include "transform/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

struct Grey {};

// Working units in one vector.
template <class T>
struct OneVector {
  using Lane = T;
  static constexpr hn::ScalableTag<T> kTag{};
  static constexpr ptrdiff_t kLanes = hn::MaxLanes(kTag);
  using V = hn::Vec<decltype(kTag)>;

  static HWY_INLINE V zero() { return Zero(kTag); }
  static HWY_INLINE V get(const T* from) { return LoadU(kTag, from); }
  static HWY_INLINE void put(V v, T* to) { StoreU(v, kTag, to); }
};

// Samples at any scale.
template <class T, class Sample>
class ScaledSamples : public OneVector<T> {
 public:
  using OneVector<T>::kTag;
  using typename OneVector<T>::V;
  static constexpr ptrdiff_t kBytes = sizeof(Sample);

  HWY_INLINE explicit ScaledSamples(SampleScale scale) : scale_(scale) {}

  template <class Baseline>
  [[nodiscard]] HWY_INLINE V load(const u8* from, Baseline baseline) const {
    return ShiftLeftSame(levels(from) - levels(baseline), scale_.fraction_bits);
  }

  template <class Baseline>
  HWY_INLINE void store(V units, Baseline baseline, u8* to) const {
    // Anything higher clamps to white anyway, and the sums below could wrap.
    const V ceiling = Set(kTag, std::numeric_limits<T>::max() / 2);
    const V rounding = Set(kTag, static_cast<T>(1 << scale_.fraction_bits >> 1));
    V v = ShiftRightSame(Min(units, ceiling) + rounding, scale_.fraction_bits) + levels(baseline);
    if constexpr (kBytes == 2) v = Clamp(v, Zero(kTag), Set(kTag, static_cast<T>(scale_.max())));
    if constexpr (kBytes == sizeof(T)) {
      store_bytes(v, to);
    } else {
      store_bytes(DemoteTo(kSamples, v), to);
    }
  }

  template <class Baseline>
  HWY_INLINE void store_two(const V* units, Baseline first, Baseline second, u8* to, ptrdiff_t stride) const {
    store(units[0], first, to);
    store(units[1], second, to + stride);
  }

 private:
  static constexpr hn::Rebind<Sample, hn::ScalableTag<T>> kSamples{};

  [[nodiscard]] HWY_INLINE V levels(Grey /*baseline*/) const { return Set(kTag, static_cast<T>(scale_.middle())); }

  [[nodiscard]] HWY_INLINE V levels(const u8* from) const {
    auto samples = load_bytes(kSamples, from);
    if constexpr (kBytes == 2) samples = Min(samples, Set(kSamples, static_cast<Sample>(scale_.max())));
    if constexpr (kBytes == sizeof(T)) {
      return BitCast(kTag, samples);
    } else {
      return PromoteTo(kTag, samples);
    }
  }

  SampleScale scale_;
};

// LossyBytes does the same for the common case, lossy coding of 8 bits, whose scale is known.
inline constexpr int kByteFractionBits = working_depth(false) - 8;

#if HWY_ARCH_ARM

// NEON has the registers for 16 columns at once, which fill its loads and stores.
struct LossyBytes {
  using Lane = i16;
  using Half = hn::Vec128<i16>;
  using V = Twin<Half>;
  static constexpr ptrdiff_t kLanes = 16;
  static constexpr ptrdiff_t kBytes = 1;

  HWY_INLINE explicit LossyBytes(SampleScale /*scale*/) {}

  static HWY_INLINE V zero() { return {Half(vdupq_n_s16(0)), Half(vdupq_n_s16(0))}; }
  static HWY_INLINE V get(const i16* from) { return {Half(vld1q_s16(from)), Half(vld1q_s16(from + 8))}; }

  static HWY_INLINE void put(V v, i16* to) {
    vst1q_s16(to, v.left.raw);
    vst1q_s16(to + 8, v.right.raw);
  }

  static HWY_INLINE V load(const u8* from, Grey /*baseline*/) {
    const int8x16_t centred = vreinterpretq_s8_u8(vld1q_u8(from) ^ 0x80);
    return {Half(vshll_n_s8(vget_low_s8(centred), kByteFractionBits)),
            Half(vshll_high_n_s8(centred, kByteFractionBits))};
  }

  static HWY_INLINE V load(const u8* from, const u8* baseline) {
    const uint8x16_t a = vld1q_u8(from);
    const uint8x16_t b = vld1q_u8(baseline);
    return {Half(vreinterpretq_s16_u16(vsubl_u8(vget_low_u8(a), vget_low_u8(b)) << kByteFractionBits)),
            Half(vreinterpretq_s16_u16(vsubl_high_u8(a, b) << kByteFractionBits))};
  }

  template <class Baseline>
  static HWY_INLINE void store_two(const V* units, Baseline first, Baseline second, u8* to, ptrdiff_t stride) {
    vst1q_u8(to, samples(units[0], first));
    vst1q_u8(to + stride, samples(units[1], second));
  }

 private:
  static HWY_INLINE uint8x16_t samples(V v, Grey /*baseline*/) {
    const int8x8_t left = vqrshrn_n_s16(v.left.raw, kByteFractionBits);
    return vreinterpretq_u8_s8(vqrshrn_high_n_s16(left, v.right.raw, kByteFractionBits)) ^ 0x80;
  }

  static HWY_INLINE uint8x16_t samples(V v, const u8* baseline) {
    const uint8x16_t bytes = vld1q_u8(baseline);
    const int16x8_t left =
        vrsraq_n_s16(vreinterpretq_s16_u16(vmovl_u8(vget_low_u8(bytes))), v.left.raw, kByteFractionBits);
    const int16x8_t right = vrsraq_n_s16(vreinterpretq_s16_u16(vmovl_high_u8(bytes)), v.right.raw, kByteFractionBits);
    return vqmovun_high_s16(vqmovun_s16(left), right);
  }
};

#else

// One instruction narrows two rows.
struct LossyBytes : OneVector<i16> {
  static constexpr ptrdiff_t kBytes = 1;

  HWY_INLINE explicit LossyBytes(SampleScale /*scale*/) {}

  template <class Baseline>
  static HWY_INLINE V load(const u8* from, Baseline baseline) {
    return hn::ShiftLeft<kByteFractionBits>(levels(from) - levels(baseline));
  }

  static HWY_INLINE void store_two(const V* units, Grey /*first*/, Grey /*second*/, u8* to, ptrdiff_t stride) {
    const hn::ScalableTag<u8> bytes;
    const auto centred = BitCast(bytes, narrow_in_order(rounded(units[0]), rounded(units[1])));
    store_halves(centred ^ constant<0x80>(bytes), to, to + stride);
  }

  static HWY_INLINE void store_two(const V* units, const u8* first, const u8* second, u8* to, ptrdiff_t stride) {
    const hn::ScalableTag<u8> bytes;
    const auto mixed = narrow_interleaved(bytes, rounded(units[0]) + levels(first), rounded(units[1]) + levels(second));
    store_halves(unmix(mixed), to, to + stride);
  }

 private:
  static constexpr hn::Rebind<u8, hn::ScalableTag<i16>> kHalf{};

  static HWY_INLINE V levels(Grey /*baseline*/) { return constant<128>(kTag); }
  static HWY_INLINE V levels(const u8* from) { return PromoteTo(kTag, LoadU(kHalf, from)); }
  static HWY_INLINE V rounded(V units) { return times_q15(units, constant<1 << (15 - kByteFractionBits)>(kTag)); }

  static HWY_INLINE void store_halves(hn::Vec<hn::ScalableTag<u8>> both, u8* lower, u8* upper) {
    StoreU(LowerHalf(kHalf, both), kHalf, lower);
#if HWY_TARGET == HWY_SSE4
    _mm_storeh_pi(reinterpret_cast<__m64*>(upper), _mm_castsi128_ps(both.raw));
#else
    StoreU(UpperHalf(kHalf, both), kHalf, upper);
#endif
  }
};

#endif

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
