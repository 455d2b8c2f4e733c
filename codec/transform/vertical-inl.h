// The tile kernels' vertical passes in SIMD, which take a column a lane. Included once for each target.
#if defined(TPC_TRANSFORM_VERTICAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_TRANSFORM_VERTICAL_INL_H
#undef TPC_TRANSFORM_VERTICAL_INL_H
#else
#define TPC_TRANSFORM_VERTICAL_INL_H
#endif

#include <bit>

#include "transform/samples-inl.h"
#include "transform/tile_kernels.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

// A vector takes kCount members of a set, which lie kSpacing apart. The first of each such group stands for them all.
template <int kSpacing, int kCount>
HWY_INLINE u64 firsts_of_groups(u64 set) {
  for (int shift = kSpacing; shift < kSpacing * kCount; shift *= 2) set |= set >> shift;
  return set & low_bits(kSpacing) * (~u64{0} / low_bits(size_t{kSpacing} * kCount));
}

template <class Samples, Dct kDct>
struct Vertical {
  using T = typename Samples::Lane;
  using V = typename Samples::V;
  using Row = WindowRow<T>;
  static constexpr ptrdiff_t kLanes = Samples::kLanes;

  static HWY_INLINE u8* at(SampleRows rows, ptrdiff_t y, ptrdiff_t x) {
    return rows.first + x * Samples::kBytes + y * rows.stride;
  }

  template <int kCount = 8>
  static HWY_INLINE void put(const V* column, Row* rows, ptrdiff_t x) {
#pragma GCC unroll 8
    for (int y = 0; y < kCount; ++y) Samples::put(column[y], rows[0] + x + y * kTileSize);
  }

  static HWY_INLINE void get(const Row* rows, ptrdiff_t x, V (&column)[8]) {
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) column[y] = Samples::get(rows[0] + x + y * kTileSize);
  }

  // The first kRows rows of a row of blocks, with a row of zeros for each that is not in use. The rest are zero.
  template <int kRows>
  struct UsedRows {
    const T* rows[kRows];

    HWY_INLINE UsedRows(const Row* all, u8 runs) {
      HWY_ALIGN static constexpr Row kZeros{};
#pragma GCC unroll 8
      for (int v = 0; v < kRows; ++v) rows[v] = (runs >> v & 1) != 0 ? all[v] : kZeros;
    }

    HWY_INLINE void transform(ptrdiff_t x, V (&column)[8]) const {
      if constexpr (kRows == 8) {
#pragma GCC unroll 8
        for (int v = 0; v < 8; ++v) column[v] = Samples::get(rows[v] + x);
        inverse<kDct>(column);
      } else {
        Sparse<V> sparse[8];
#pragma GCC unroll 8
        for (int v = 0; v < 8; ++v)
          sparse[v] = {v < kRows ? Samples::get(rows[v % kRows] + x) : Samples::zero(), v >= kRows};
        inverse_dct(sparse);
#pragma GCC unroll 8
        for (int y = 0; y < 8; ++y) column[y] = sparse[y].value;
      }
    }
  };

  template <bool kFiltered>
  static void load_rows(SampleRows samples, SampleScale scale, int width, Row* rows) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
#pragma GCC unroll 8
      for (int y = 0; y < 8; ++y) column[y] = as.load(at(samples, y, x), Grey());
      if constexpr (kFiltered) lap_edge<kPreFilter>(column);
      put(column, rows, x);
    }
  }

  static void load_edge(SampleRows samples, SampleScale scale, bool filtered, int width, Row* rows) {
    filtered ? load_rows<true>(samples, scale, width, rows) : load_rows<false>(samples, scale, width, rows);
  }

  template <bool kFiltered>
  static void store_rows(const Row* rows, SampleScale scale, int width, SampleRows samples) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
      get(rows, x, column);
      if constexpr (kFiltered) lap_edge<kPostFilter>(column);
#pragma GCC unroll 4
      for (int y = 0; y < 8; y += 2) as.store_two(column + y, Grey(), Grey(), at(samples, y, x), samples.stride);
    }
  }

  static void store_edge(const Row* rows, SampleScale scale, bool filtered, int width, SampleRows samples) {
    filtered ? store_rows<true>(rows, scale, width, samples) : store_rows<false>(rows, scale, width, samples);
  }

  // A vector at a time, since the DCT of more runs out of registers.
  static void forward_columns(Row* rows, int width) { down_columns<kDct, false>(rows[0], kTileSize, width); }

  template <int kRows>
  static void inverse_few_columns(const Row* rows, u8 runs, int width, Row* upper, Row* lower) {
    const UsedRows<kRows> used(rows, runs);
    for (ptrdiff_t x = 0; x < width; x += kLanes) {
      V column[8];
      used.transform(x, column);
      put<4>(column, upper, x);
      put<4>(column + 4, lower, x);
    }
  }

  // Most rows of blocks have only low frequencies.
  static void inverse_columns(const Row* rows, u8 runs, int width, Row* upper, Row* lower) {
    if constexpr (kDct == Dct::fast) {
      if (runs < 2) return inverse_few_columns<1>(rows, runs, width, upper, lower);
      if (runs < 8) return inverse_few_columns<3>(rows, runs, width, upper, lower);
    }
    inverse_few_columns<8>(rows, runs, width, upper, lower);
  }

  static void load_blocks(SampleRows samples, SampleRows prediction, SampleScale scale, Row* rows) {
    const Samples as(scale);
    for (ptrdiff_t x = 0; x < kTileSize; x += kLanes) {
      V column[8];
#pragma GCC unroll 8
      for (int y = 0; y < 8; ++y) column[y] = as.load(at(samples, y, x), at(prediction, y, x));
      forward<kDct>(column);
      put(column, rows, x);
    }
  }

  // A residual has few blocks in use. So the prediction is copied whole, and then those are written over it.
  static void store_blocks(const Row* rows, u8 runs, u8 blocks, SampleRows prediction, SampleScale scale,
                           SampleRows samples) {
    const hn::ScalableTag<u8> bytes;
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) {
#pragma GCC unroll 8
      for (size_t x = 0; x < kTileSize * Samples::kBytes; x += hn::MaxLanes(bytes))
        StoreU(LoadU(bytes, at(prediction, y, 0) + x), bytes, at(samples, y, 0) + x);
    }
    const Samples as(scale);
    const UsedRows<8> used(rows, runs);
    constexpr int kBlocks = std::max<int>(kLanes / 8, 1);  // Of one step.
    for (u32 rest = firsts_of_groups<1, kBlocks>(blocks); rest != 0; rest &= rest - 1) {
      const ptrdiff_t left = 8 * std::countr_zero(rest);
      for (ptrdiff_t x = left; x < left + 8 * kBlocks; x += kLanes) {
        V column[8];
        used.transform(x, column);
#pragma GCC unroll 4
        for (int y = 0; y < 8; y += 2) {
          as.store_two(column + y, at(prediction, y, x), at(prediction, y + 1, x), at(samples, y, x), samples.stride);
        }
      }
    }
  }
};

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
