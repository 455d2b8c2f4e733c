// The transform kernels in SIMD. Vertical passes take a column a lane, horizontal ones a block a lane.
#include <limits>

#include "transform/transform_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/transform_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "transform/block_rows-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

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

template <class V>
HWY_INLINE V times(V a, int factor) {
  return times_q15(a, Set(hn::DFromV<V>(), static_cast<hn::TFromV<V>>(factor)));
}

template <class V>
HWY_INLINE V keep(V a, V mask) {
  return a & mask;
}

HWY_INLINE WideRow add(WideRow a, WideRow b) { return {a.left + b.left, a.right + b.right}; }
HWY_INLINE WideRow subtract(WideRow a, WideRow b) { return {a.left - b.left, a.right - b.right}; }
HWY_INLINE WideRow half(WideRow a) { return {half(a.left), half(a.right)}; }
HWY_INLINE WideRow times(WideRow a, int factor) { return {times(a.left, factor), times(a.right, factor)}; }
HWY_INLINE WideRow keep(WideRow a, WideRow mask) { return {a.left & mask.left, a.right & mask.right}; }

#include "transform/lifting-inl.h"
#include "transform/lossless_dct-inl.h"

// A row's samples, as lanes of T.
template <class T, class Sample>
struct Samples {
  static constexpr hn::ScalableTag<T> kTag{};
  static constexpr hn::Rebind<Sample, hn::ScalableTag<T>> kSamples{};
  static constexpr ptrdiff_t kLanes = hn::MaxLanes(kTag);
  static constexpr ptrdiff_t kBytes = sizeof(Sample);
  using V = hn::Vec<decltype(kTag)>;

  static HWY_INLINE V load(const u8* row, ptrdiff_t x, SampleScale scale) {
    auto samples = load_bytes(kSamples, row + x * kBytes);
    if constexpr (kBytes == 2) samples = Min(samples, Set(kSamples, static_cast<Sample>(scale.max())));
    if constexpr (kBytes == sizeof(T)) {
      return BitCast(kTag, samples);
    } else {
      return PromoteTo(kTag, samples);
    }
  }

  static HWY_INLINE void store(V v, u8* row, ptrdiff_t x, SampleScale scale) {
    if constexpr (kBytes == 2) v = Clamp(v, Zero(kTag), Set(kTag, static_cast<T>(scale.max())));
    if constexpr (kBytes == sizeof(T)) {
      store_bytes(v, row + x * kBytes);
    } else {
      store_bytes(DemoteTo(kSamples, v), row + x * kBytes);
    }
  }

  template <bool kPredicted>
  static HWY_INLINE V baseline(const u8* prediction, ptrdiff_t x, SampleScale scale) {
    return kPredicted ? load(prediction, x, scale) : Set(kTag, static_cast<T>(scale.middle()));
  }

  template <bool kPredicted>
  static void load_row(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row) {
    ptrdiff_t x = 0;
    for (; x + kLanes <= width; x += kLanes) {
      const V difference = load(samples, x, scale) - baseline<kPredicted>(prediction, x, scale);
      StoreU(ShiftLeftSame(difference, scale.fraction_bits), kTag, row + x);
    }
    if (x == width) return;
    scalar_transform_kernels<T>().load_row(samples + x * kBytes, kPredicted ? prediction + x * kBytes : nullptr,
                                           width - x, scale, row + x);
  }

  template <bool kPredicted>
  static void store_row(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples) {
    // Anything higher clamps to white anyway, and the sums below could wrap.
    const V ceiling = Set(kTag, std::numeric_limits<T>::max() / 2);
    const V rounding = Set(kTag, static_cast<T>(1 << scale.fraction_bits >> 1));
    ptrdiff_t x = 0;
    for (; x + kLanes <= width; x += kLanes) {
      const V rounded = ShiftRightSame(Min(LoadU(kTag, row + x), ceiling) + rounding, scale.fraction_bits);
      store(rounded + baseline<kPredicted>(prediction, x, scale), samples, x, scale);
    }
    if (x == width) return;
    scalar_transform_kernels<T>().store_row(row + x, kPredicted ? prediction + x * kBytes : nullptr, width - x, scale,
                                            samples + x * kBytes);
  }
};

// Only 16-bit lanes ever meet 8-bit samples.
template <class T>
using Shallow = Samples<T, std::conditional_t<sizeof(T) == 2, u8, u16>>;
template <class T>
using Deep = Samples<T, u16>;

template <class T>
void load_row(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row) {
  const auto plain = scale.depth > 8 ? Deep<T>::template load_row<false> : Shallow<T>::template load_row<false>;
  const auto predicted = scale.depth > 8 ? Deep<T>::template load_row<true> : Shallow<T>::template load_row<true>;
  (prediction != nullptr ? predicted : plain)(samples, prediction, width, scale, row);
}

template <class T>
void store_row(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples) {
  const auto plain = scale.depth > 8 ? Deep<T>::template store_row<false> : Shallow<T>::template store_row<false>;
  const auto predicted = scale.depth > 8 ? Deep<T>::template store_row<true> : Shallow<T>::template store_row<true>;
  (prediction != nullptr ? predicted : plain)(row, prediction, width, scale, samples);
}

enum class Stage { forward_filter, inverse_filter, forward_dct, inverse_dct };

template <class T, Stage kStage, Dct kDct = Dct::fast>
void down_columns(T* rows, ptrdiff_t stride, ptrdiff_t width) {
  const hn::ScalableTag<T> d;
  for (ptrdiff_t x = 0; x < width; x += hn::MaxLanes(d)) {
    hn::Vec<decltype(d)> column[8];
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) column[y] = LoadU(d, rows + y * stride + x);
    if constexpr (kStage == Stage::forward_filter) lap_edge(column, kPreFilter);
    if constexpr (kStage == Stage::inverse_filter) lap_edge(column, kPostFilter);
    if constexpr (kStage == Stage::forward_dct) forward<kDct>(column);
    if constexpr (kStage == Stage::inverse_dct) inverse<kDct>(column);
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) StoreU(column[y], d, rows + y * stride + x);
  }
}

// Moves x on by four values: the first four become the last four of the block on the left.
template <class T, class V>
HWY_INLINE void delay(V (&x)[8], T (&carry)[4][kBlocksInTile], ptrdiff_t block) {
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    // Not std::exchange: unless it is inlined, it is compiled without the target, and returns vectors another way.
    const V late = x[4 + i];
    x[4 + i] = x[i];
    x[i] = BlockRows<T>::from_left(late, BlockRows<T>::load(&carry[i][block]));
    BlockRows<T>::store(late, &carry[i][block]);
  }
}

template <class T, Dct kDct>
void forward_tile(const T* window, ptrdiff_t stride, u8 edges, TileCarry<T>& carry, Tile<T>& tile) {
  using Rows = BlockRows<T>;
  const auto filtered = Rows::where(edges);
  for (ptrdiff_t block = 0; block < kBlocksInTile; block += 8 * Rows::kCount) {
    for (int v = 0; v < 8; ++v) {
      typename Rows::Lanes x[8];
      Rows::load_columns(window + (block + v) * stride, 8 * stride, x);
      if (edges != 0) lap_edge(x, kPreFilter, filtered);
      delay(x, carry.values[v], block);
      forward<kDct>(x);
#pragma GCC unroll 8
      for (int u = 0; u < 8; ++u) Rows::store(x[u], &tile.values[8 * v + u][block]);
    }
  }
}

template <class T, Dct kDct>
void inverse_tile(const Tile<T>& tile, int rows, u8 edges, TileCarry<T>& carry, T* window, ptrdiff_t stride) {
  using Rows = BlockRows<T>;
  const auto filtered = Rows::where(edges);
  for (int v = 0; v < rows; ++v) {
    for (ptrdiff_t block = 0; block < kBlocksInTile; block += 8 * Rows::kCount) {
      typename Rows::Lanes x[8];
#pragma GCC unroll 8
      for (int u = 0; u < 8; ++u) x[u] = Rows::load(&tile.values[8 * v + u][block]);
      inverse<kDct>(x);
      delay(x, carry.values[v], block);
      if (edges != 0) lap_edge(x, kPostFilter, filtered);
      Rows::store_columns(x, window + (block + v) * stride, 8 * stride);
    }
  }
  const hn::ScalableTag<T> d;
  for (int v = rows; v < 8; ++v) {
    for (ptrdiff_t y = v; y < 64; y += 8) {
      for (size_t x = 0; x < 64; x += hn::MaxLanes(d)) StoreU(Zero(d), d, window + y * stride + x);
    }
  }
}

template <class T, Dct kDct = Dct::fast>
const TransformKernels<T>& table() {
  static constexpr TransformKernels<T> kKernels{load_row<T>,
                                                store_row<T>,
                                                down_columns<T, Stage::forward_filter>,
                                                down_columns<T, Stage::inverse_filter>,
                                                down_columns<T, Stage::forward_dct, kDct>,
                                                down_columns<T, Stage::inverse_dct, kDct>,
                                                forward_tile<T, kDct>,
                                                inverse_tile<T, kDct>};
  return kKernels;
}

const TransformKernels<i16>& lossless_table() { return table<i16, Dct::lossless>(); }

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

template <class T>
const TransformKernels<T>& transform_kernels(CodePath path, [[maybe_unused]] Dct dct) {
  if constexpr (sizeof(T) == 2) {
    if (dct == Dct::lossless) return TPC_DISPATCH(path.simd, lossless_table, scalar_transform_kernels<T>(dct));
  }
  return TPC_DISPATCH(path.simd, table<T>, scalar_transform_kernels<T>());
}

template const TransformKernels<i16>& transform_kernels(CodePath path, Dct dct);
template const TransformKernels<i32>& transform_kernels(CodePath path, Dct dct);

}  // namespace tpc
#endif
