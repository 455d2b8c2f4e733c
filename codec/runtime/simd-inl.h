// What the SIMD kernels need and Highway 1.0.3 lacks. Included once for each target.
#if defined(TPC_RUNTIME_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_RUNTIME_SIMD_INL_H
#undef TPC_RUNTIME_SIMD_INL_H
#else
#define TPC_RUNTIME_SIMD_INL_H
#endif

#include <hwy/highway.h>

#include <array>

#include "common/integers.h"
#include "runtime/dispatch.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Lanes of any type from bytes at any alignment.
template <class D>
HWY_INLINE hn::Vec<D> load_bytes(D d, const u8* from) {
  return BitCast(d, LoadU(hn::Repartition<u8, D>(), from));
}

template <class V>
HWY_INLINE void store_bytes(V v, u8* to) {
  const hn::Repartition<u8, hn::DFromV<V>> bytes;
  StoreU(BitCast(bytes, v), bytes, to);
}

// A constant for a loop that has more of them than x86 has registers. GCC would build it anew from a scalar at each
// use, which takes two vector instructions; from an array that it cannot see through, it is an operand that takes none.
template <auto kValue, class D>
HWY_INLINE hn::Vec<D> constant(D d) {
  using T = hn::TFromD<D>;
#if HWY_ARCH_X86 && HWY_COMPILER_GCC_ACTUAL
  [[gnu::used]] HWY_ALIGN static constinit auto lanes = [] {
    std::array<T, hn::MaxLanes(D())> all{};
    all.fill(static_cast<T>(kValue));
    return all;
  }();
  return Load(d, lanes.data());
#else
  return Set(d, static_cast<T>(kValue));
#endif
}

// The bytes of each 128 bits of `table` at these indices, which are below 16.
template <class V>
HWY_INLINE V bytes_at(V table, V indices) {
#if HWY_ARCH_WASM
  return V{wasm_i8x16_swizzle(table.raw, indices.raw)};  // Highway 1.0.3 goes through memory, byte by byte.
#else
  return TableLookupBytes(table, indices);
#endif
}

// Lane i is true if bit i is set.
template <class D>
HWY_INLINE hn::Mask<D> mask_from_bits(D d, u64 bits) {
  return LoadMaskBits(d, reinterpret_cast<const u8*>(&bits));
}

// Bit i is set if lane i is true.
template <class D>
HWY_INLINE u64 bits_from_mask(D d, hn::Mask<D> mask) {
#if HWY_TARGET == HWY_AVX3
  static_cast<void>(d);
  return mask.raw;
#else
  hwy::UnsignedFromSize<divide_up(hn::MaxLanes(D()), 8)> bits[8] = {};
  StoreMaskBits(d, mask, reinterpret_cast<u8*>(bits));
  return bits[0];
#endif
}

// (v × factor + 2^14) >> 15, without overflow on the way. The factor is never -32768.
template <class V>
HWY_INLINE V times_q15(V v, V factor) {
  if constexpr (sizeof(hn::TFromV<V>) == 2) {
#if HWY_ARCH_WASM
    return V{wasm_i16x8_q15mulr_sat(v.raw, factor.raw)};
#else
    return MulFixedPoint15(v, factor);
#endif
  } else {
    const hn::DFromV<V> d;
    return hn::ShiftRight<15>(v) * factor + hn::ShiftRight<15>((v & Set(d, 0x7FFF)) * factor + Set(d, 0x4000));
  }
}

// Makes `a` the even 128-bit blocks of a then b, and `b` the odd ones.
template <class V>
HWY_INLINE void unzip_blocks(V& a, V& b) {
  const V old_a = a;
#if HWY_TARGET == HWY_AVX3
  a = V{_mm512_shuffle_i32x4(old_a.raw, b.raw, 0x88)};
  b = V{_mm512_shuffle_i32x4(old_a.raw, b.raw, 0xDD)};
#elif HWY_TARGET == HWY_AVX2
  a = ConcatLowerLower(hn::DFromV<V>(), b, old_a);
  b = ConcatUpperUpper(hn::DFromV<V>(), b, old_a);
#else
  static_cast<void>(old_a);
  static_cast<void>(b);
#endif
}

// Alternates the lanes of two vectors, across their whole width: `a` gets the first half of them, and `b` the second.
template <class V>
HWY_INLINE void interleave_whole(V& a, V& b) {
  const hn::DFromV<V> d;
  const V lower = InterleaveLower(d, a, b);
  b = InterleaveUpper(d, a, b);
  a = lower;
  // Those work within 128 bits. Unzipping four blocks once, or eight twice, zips them.
  for (size_t bytes = 16; bytes < sizeof(V); bytes *= 2) unzip_blocks(a, b);
}

// Calls the x86 intrinsic of this name at the target's full width.
#if HWY_TARGET == HWY_AVX3
#define TPC_X86(name) _mm512_##name
#elif HWY_TARGET == HWY_AVX2
#define TPC_X86(name) _mm256_##name
#elif HWY_TARGET == HWY_SSE4
#define TPC_X86(name) _mm_##name
#endif

#ifdef TPC_X86
// Unsigned bytes times signed weights, with each two neighbouring products added.
template <class V>
HWY_INLINE auto byte_pair_products(V bytes, V weights) {
  using Sums = hn::Vec<hn::Repartition<i16, hn::DFromV<V>>>;
  if constexpr (sizeof(V) == 16) {
    return Sums{_mm_maddubs_epi16(bytes.raw, weights.raw)};
  } else if constexpr (sizeof(V) == 32) {
    return Sums{_mm256_maddubs_epi16(bytes.raw, weights.raw)};
  } else {
    return Sums{TPC_X86(maddubs_epi16)(bytes.raw, weights.raw)};
  }
}
#elif HWY_ARCH_WASM
template <class V>
HWY_INLINE auto byte_pair_products(V bytes, V weights) {
  using Sums = hn::Vec<hn::Repartition<i16, hn::DFromV<V>>>;
  const Sums even = Sums{bytes.raw & wasm_i16x8_splat(0xFF)} * hn::ShiftRight<8>(hn::ShiftLeft<8>(Sums{weights.raw}));
  return even + Sums{wasm_u16x8_shr(bytes.raw, 8)} * hn::ShiftRight<8>(Sums{weights.raw});
}
#endif

// weight × (the sum of each two neighbouring lanes), in signed lanes twice as wide.
template <class V>
HWY_INLINE auto weighted_pair_sums(V pairs, int weight) {
  using T = hn::TFromV<V>;
  const hn::Repartition<hwy::MakeSigned<hwy::MakeWide<T>>, hn::DFromV<V>> wide;
#ifdef TPC_X86
  if constexpr (sizeof(T) == 1) return byte_pair_products(pairs, Set(hn::DFromV<V>(), static_cast<u8>(weight)));
#elif HWY_ARCH_WASM
  using Sums = decltype(Zero(wide));
  if constexpr (sizeof(T) == 1) return Sums{wasm_u16x8_extadd_pairwise_u8x16(pairs.raw)} * Set(wide, weight);
#endif
  const hn::RebindToUnsigned<decltype(wide)> halves;
  const auto sums = (BitCast(halves, pairs) & Set(halves, hwy::LimitsMax<T>())) +
                    hn::ShiftRight<8 * sizeof(T)>(BitCast(halves, pairs));
  return BitCast(wide, sums) * Set(wide, static_cast<hn::TFromD<decltype(wide)>>(weight));
}

// The low 16 bits of (Σ x[i] × weights[i] + 2^13) >> 14. The sum may wrap at 32 bits, above the bits kept.
template <class V>
HWY_INLINE V weighted_sum(const V (&x)[8], const i16 (&weights)[8]) {
  const hn::DFromV<V> d;
  const hn::Repartition<i32, decltype(d)> wide;
  using Wide = decltype(Zero(wide));
  Wide low = Set(wide, 1 << 13);
  Wide high = low;
#ifdef TPC_X86
#pragma GCC unroll 4
  for (int i = 0; i < 8; i += 2) {
    const Wide pair = Set(wide, weights[i + 1] * 0x10000 + static_cast<u16>(weights[i]));
    low += Wide{TPC_X86(madd_epi16)(InterleaveLower(d, x[i], x[i + 1]).raw, pair.raw)};
    high += Wide{TPC_X86(madd_epi16)(InterleaveUpper(d, x[i], x[i + 1]).raw, pair.raw)};
  }
  const auto kept = [](Wide sum) HWY_ATTR { return hn::ShiftRight<16>(hn::ShiftLeft<2>(sum)); };
  return V{TPC_X86(packs_epi32)(kept(low).raw, kept(high).raw)};
#elif HWY_ARCH_WASM
#pragma GCC unroll 4
  for (int i = 0; i < 8; i += 2) {
    const Wide pair = Set(wide, weights[i + 1] * 0x10000 + static_cast<u16>(weights[i]));
    low += Wide{wasm_i32x4_dot_i16x8(InterleaveLower(d, x[i], x[i + 1]).raw, pair.raw)};
    high += Wide{wasm_i32x4_dot_i16x8(InterleaveUpper(d, x[i], x[i + 1]).raw, pair.raw)};
  }
  const auto kept = [](Wide sum) { return hn::ShiftRight<16>(hn::ShiftLeft<2>(sum)); };
  return V{wasm_i16x8_narrow_i32x4(kept(low).raw, kept(high).raw)};
#else
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) {
    low = Wide(vmlal_n_s16(low.raw, vget_low_s16(x[i].raw), weights[i]));
    high = Wide(vmlal_high_n_s16(high.raw, x[i].raw, weights[i]));
  }
  return V(vshrn_high_n_s32(vshrn_n_s32(low.raw, 14), high.raw, 14));
#endif
}

// Each 128 bits of `low` and then those of `high`, clamped to the unsigned lanes of `d`.
template <class D, class Wide>
HWY_INLINE hn::Vec<D> narrow_interleaved(D d, Wide low, Wide high) {
#ifdef TPC_X86
  if constexpr (sizeof(hn::TFromD<D>) == 1 && sizeof(Wide) == 16) {
    return decltype(Zero(d)){_mm_packus_epi16(low.raw, high.raw)};
  } else if constexpr (sizeof(hn::TFromD<D>) == 1 && sizeof(Wide) == 32) {
    return decltype(Zero(d)){_mm256_packus_epi16(low.raw, high.raw)};
  } else if constexpr (sizeof(hn::TFromD<D>) == 1) {
    return decltype(Zero(d)){TPC_X86(packus_epi16)(low.raw, high.raw)};
  } else {
    return decltype(Zero(d)){TPC_X86(packus_epi32)(low.raw, high.raw)};
  }
#elif HWY_ARCH_WASM
  static_cast<void>(d);
  return {sizeof(hn::TFromD<D>) == 1 ? wasm_u8x16_narrow_i16x8(low.raw, high.raw)
                                     : wasm_u16x8_narrow_i32x4(low.raw, high.raw)};
#else
  return Combine(d, DemoteTo(hn::Half<D>(), high), DemoteTo(hn::Half<D>(), low));
#endif
}

// x86 narrows two vectors 128 bits at a time, so their results alternate. This puts the first's before the second's.
template <class V>
HWY_INLINE V unmix(V mixed) {
#if HWY_TARGET == HWY_AVX3
  return V{_mm512_maskz_permutexvar_epi64(0xFF, _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), mixed.raw)};
#elif HWY_TARGET == HWY_AVX2
  return V{_mm256_permute4x64_epi64(mixed.raw, 0xD8)};
#else
  return mixed;
#endif
}

// All lanes of `low` and then all of `high`, clamped to signed lanes half as wide.
template <class V>
HWY_INLINE auto narrow_in_order(V low, V high) {
  const hn::RepartitionToNarrow<hn::DFromV<V>> d;
#ifdef TPC_X86
  return unmix(decltype(Zero(d)){sizeof(hn::TFromV<V>) == 2 ? TPC_X86(packs_epi16)(low.raw, high.raw)
                                                            : TPC_X86(packs_epi32)(low.raw, high.raw)});
#elif HWY_ARCH_WASM
  return decltype(Zero(d)){sizeof(hn::TFromV<V>) == 2 ? wasm_i8x16_narrow_i16x8(low.raw, high.raw)
                                                      : wasm_i16x8_narrow_i32x4(low.raw, high.raw)};
#else
  const hn::Half<decltype(d)> half;
  return Combine(d, DemoteTo(half, high), DemoteTo(half, low));
#endif
}

// The largest of the lanes, none of which is negative.
template <class V>
HWY_INLINE hn::TFromV<V> largest_lane(V v) {
  const hn::DFromV<V> d;
  if constexpr (sizeof(V) > 16) {
    return largest_lane(Max(LowerHalf(v), UpperHalf(hn::Half<decltype(d)>(), v)));
  } else if constexpr (sizeof(hn::TFromV<V>) == 2) {
#ifdef TPC_X86
    return static_cast<i16>(~_mm_cvtsi128_si32(_mm_minpos_epu16(Not(v).raw)));
#elif HWY_ARCH_WASM
    const hn::Repartition<i32, decltype(d)> pairs;
    return static_cast<i16>(
        largest_lane(Max(BitCast(pairs, v) & Set(pairs, 0xFFFF), hn::ShiftRight<16>(BitCast(pairs, v)))));
#else
    return vmaxvq_s16(v.raw);
#endif
  } else {
    return GetLane(MaxOfLanes(d, v));
  }
}

// Lanes of 32 bits that add up to the sum of the absolute differences. Vectors of bytes have at most 32 lanes.
template <class V>
HWY_INLINE auto partial_differences(V a, V b) {
  const hn::Repartition<u32, hn::DFromV<V>> d;
  using Sums = decltype(Zero(d));
  if constexpr (sizeof(hn::TFromV<V>) == 2) {
    const Sums pairs = BitCast(d, SaturatedSub(a, b) | SaturatedSub(b, a));
    return (pairs & Set(d, 0xFFFF)) + hn::ShiftRight<16>(pairs);
#ifdef TPC_X86
  } else if constexpr (sizeof(V) == 32) {
    return Sums{_mm256_sad_epu8(a.raw, b.raw)};
  } else {
    return Sums{_mm_sad_epu8(a.raw, b.raw)};
#elif HWY_ARCH_WASM
  } else {
    const V differences = SaturatedSub(a, b) | SaturatedSub(b, a);
    return Sums{wasm_u32x4_extadd_pairwise_u16x8(wasm_u16x8_extadd_pairwise_u8x16(differences.raw))};
#else
  } else {
    return Sums(vpaddlq_u16(vpaddlq_u8(vabdq_u8(a.raw, b.raw))));
#endif
  }
}

#undef TPC_X86

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
