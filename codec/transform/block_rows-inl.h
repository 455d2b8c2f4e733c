// Vectors with one block in each lane, and the transposes that fill them from rows of samples.
// Included once for each target.
#if defined(TPC_TRANSFORM_BLOCK_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TRANSFORM_BLOCK_ROWS_INL_H
#undef TPC_TRANSFORM_BLOCK_ROWS_INL_H
#else
#define TPC_TRANSFORM_BLOCK_ROWS_INL_H
#endif

#include <utility>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

// Interleaves two vectors in units of Unit, within each 128 bits.
template <class Unit, class V>
HWY_INLINE void interleave(V& a, V& b) {
  const hn::DFromV<V> d;
  const hn::Repartition<Unit, decltype(d)> units;
  const auto lower = InterleaveLower(units, BitCast(units, a), BitCast(units, b));
  b = BitCast(d, InterleaveUpper(units, BitCast(units, a), BitCast(units, b)));
  a = BitCast(d, lower);
}

// BlockRows<T>::Vector holds one value from each block of kCount rows of a tile's blocks.
template <class T>
struct BlockRows;

// A row of eight blocks fills 128 bits, within which shuffles are cheapest.
template <>
struct BlockRows<i16> {
  static constexpr hn::ScalableTag<i16> kTag{};
  static constexpr ptrdiff_t kLanes = hn::MaxLanes(kTag);
  static constexpr ptrdiff_t kCount = kLanes / 8;
  using Lanes = hn::Vec<decltype(kTag)>;

  static HWY_INLINE Lanes load(const i16* from) { return LoadU(kTag, from); }
  static HWY_INLINE void store(Lanes v, i16* to) { StoreU(v, kTag, to); }
  static HWY_INLINE Lanes where(u8 blocks) { return VecFromMask(kTag, mask_from_bits(kTag, blocks * u64{0x01010101})); }

  // Each block's value from its neighbour on the left; the first block's from the last of `before`.
  static HWY_INLINE Lanes from_left(Lanes v, Lanes before) { return hn::CombineShiftRightBytes<14>(kTag, v, before); }

  // Where vector i of eight lies in kCount rows of 64 values.
  template <class Pointer>
  static HWY_INLINE Pointer place(Pointer rows, ptrdiff_t stride, ptrdiff_t i) {
    return rows + i % kCount * stride + i / kCount * kLanes;
  }

  // x[i] becomes column i of each 8 columns, from kCount rows of 64 values that lie `stride` apart.
#if HWY_ARCH_ARM
  // NEON's loads and stores do two of a transpose's three steps.
  static HWY_INLINE void load_columns(const i16* rows, ptrdiff_t /*stride*/, Lanes (&x)[8]) {
    const int16x8x4_t left = vld4q_s16(rows);
    const int16x8x4_t right = vld4q_s16(rows + 32);
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) {
      x[i] = Lanes(vuzp1q_s16(left.val[i], right.val[i]));
      x[4 + i] = Lanes(vuzp2q_s16(left.val[i], right.val[i]));
    }
  }

  static HWY_INLINE void store_columns(Lanes (&x)[8], i16* rows, ptrdiff_t /*stride*/) {
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) interleave<u16>(x[i], x[4 + i]);
    vst4q_s16(rows, int16x8x4_t{{ x[0].raw, x[1].raw, x[2].raw, x[3].raw }});
    vst4q_s16(rows + 32, int16x8x4_t{{ x[4].raw, x[5].raw, x[6].raw, x[7].raw }});
  }
#else
  static HWY_INLINE void load_columns(const i16* rows, ptrdiff_t stride, Lanes (&x)[8]) {
#pragma GCC unroll 8
    for (ptrdiff_t i = 0; i < 8; ++i) x[i] = load(place(rows, stride, i));
    transpose_blocks(x);
    transpose_lanes(x);
  }

  static HWY_INLINE void store_columns(Lanes (&x)[8], i16* rows, ptrdiff_t stride) {
    transpose_lanes(x);
    transpose_blocks(x);
#pragma GCC unroll 8
    for (ptrdiff_t i = 0; i < 8; ++i) store(x[i], place(rows, stride, i));
  }

 private:
  // Transposes the 128-bit blocks of each kCount vectors.
  static HWY_INLINE void transpose_blocks(Lanes (&x)[8]) {
#pragma GCC unroll 8
    for (int i = 0; i < 8; i += 2) unzip_blocks(x[i], x[i + 1]);
    if constexpr (kCount == 4) {
#pragma GCC unroll 8
      for (const int i : {0, 1, 4, 5}) unzip_blocks(x[i], x[i + 2]);
    }
  }

  // Transposes the 8 × 8 values in each 128-bit column.
  static HWY_INLINE void transpose_lanes(Lanes (&x)[8]) {
#pragma GCC unroll 8
    for (const int i : {0, 2, 4, 6}) interleave<u16>(x[i], x[i + 1]);
#pragma GCC unroll 8
    for (const int i : {0, 1, 4, 5}) interleave<u32>(x[i], x[i + 2]);
#pragma GCC unroll 8
    for (const int i : {0, 1, 2, 3}) interleave<u64>(x[i], x[i + 4]);
    std::swap(x[1], x[4]);
    std::swap(x[3], x[6]);
  }
#endif
};

// Two vectors that stand for one twice as long.
template <class V>
struct Twin {
  // An implicit constructor would lack the target's attributes, and so could not inline that of a NEON vector.
  HWY_INLINE Twin() = default;
  HWY_INLINE Twin(V left_half, V right_half) : left(left_half), right(right_half) {}

  V left;
  V right;
};

// A row of eight blocks takes two vectors of 128 bits.
template <>
struct BlockRows<i32> {
  static constexpr hn::Full128<i32> kTag{};
  static constexpr ptrdiff_t kCount = 1;
  using Lanes = Twin<hn::Vec128<i32>>;

  static HWY_INLINE Lanes load(const i32* from) { return {LoadU(kTag, from), LoadU(kTag, from + 4)}; }

  static HWY_INLINE void store(Lanes v, i32* to) {
    StoreU(v.left, kTag, to);
    StoreU(v.right, kTag, to + 4);
  }

  static HWY_INLINE Lanes where(u8 blocks) {
    return {VecFromMask(kTag, mask_from_bits(kTag, blocks & 15U)),
            VecFromMask(kTag, mask_from_bits(kTag, blocks >> 4U))};
  }

  static HWY_INLINE Lanes from_left(Lanes v, Lanes before) {
    return {hn::CombineShiftRightBytes<12>(kTag, v.left, before.right),
            hn::CombineShiftRightBytes<12>(kTag, v.right, v.left)};
  }

  static HWY_INLINE i32* place(i32* row, ptrdiff_t /*stride*/, ptrdiff_t i) { return row + 8 * i; }

  static HWY_INLINE void load_columns(const i32* row, ptrdiff_t /*stride*/, Lanes (&x)[8]) {
#pragma GCC unroll 8
    for (ptrdiff_t i = 0; i < 8; ++i) x[i] = load(row + 8 * i);
    transpose(x);
  }

  static HWY_INLINE void store_columns(Lanes (&x)[8], i32* row, ptrdiff_t /*stride*/) {
    transpose(x);
#pragma GCC unroll 8
    for (ptrdiff_t i = 0; i < 8; ++i) store(x[i], row + 8 * i);
  }

 private:
  using Quarter = hn::Vec128<i32>;

  static HWY_INLINE void transpose(Quarter& a, Quarter& b, Quarter& c, Quarter& d) {
    interleave<u32>(a, b);
    interleave<u32>(c, d);
    interleave<u64>(a, c);
    interleave<u64>(b, d);
    std::swap(b, c);
  }

  static HWY_INLINE void transpose(Lanes (&x)[8]) {
#pragma GCC unroll 8
    for (const int i : {0, 4}) {
      transpose(x[i].left, x[i + 1].left, x[i + 2].left, x[i + 3].left);
      transpose(x[i].right, x[i + 1].right, x[i + 2].right, x[i + 3].right);
    }
#pragma GCC unroll 8
    for (int i = 0; i < 4; ++i) std::swap(x[i].right, x[4 + i].left);
  }
};

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
