#include "rate/histogram_kernels.h"

#include <algorithm>
#include <bit>
#include <cstdlib>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rate/histogram_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

template <class T>
void count_tile(const Tile<T>& tile, TileHistogram& model) {
  const hn::ScalableTag<T> d;
  constexpr int kAtOnce = 4;
  for (size_t block = 0; block < kBlocksInTile; block += hn::MaxLanes(d)) {
    auto largest = Zero(d);
    for (int k = 1; k < 64; ++k) largest = Max(largest, Abs(Load(d, &tile.values[k][block])));
    const auto octaves = static_cast<int>(std::bit_width(static_cast<u32>(GetLane(MaxOfLanes(d, largest)))));

    for (int first = 0; first < octaves; first += kAtOnce) {
      hn::Vec<decltype(d)> below[kAtOnce];
      hn::Vec<decltype(d)> counts[kAtOnce];
      for (int i = 0; i < kAtOnce; ++i) {
        below[i] = Set(d, static_cast<T>((1 << (first + i)) - 1));
        counts[i] = Zero(d);
      }
      for (int k = 1; k < 64; ++k) {
        const auto size = Abs(Load(d, &tile.values[k][block]));
#pragma GCC unroll 4
        for (int i = 0; i < kAtOnce; ++i) counts[i] -= BroadcastSignBit(below[i] - size);
      }
      for (int i = 0; i < std::min(kAtOnce, octaves - first); ++i) {
        model.coefficients[first + i] += static_cast<u32>(GetLane(SumOfLanes(d, counts[i])));
        model.blocks[first + i] += static_cast<u32>(CountTrue(d, largest > below[i]));
      }
    }
  }
}

template <class T>
HistogramKernel<T> kernel() {
  return count_tile<T>;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {
namespace {

template <class T>
void scalar_count_tile(const Tile<T>& tile, TileHistogram& model) {
  for (int block = 0; block < kBlocksInTile; ++block) {
    int largest = 0;
    for (int k = 1; k < 64; ++k) {
      const int size = std::abs(tile.values[k][block]);
      largest = std::max(largest, size);
      for (int octave = 0; size >> octave != 0; ++octave) ++model.coefficients[octave];
    }
    for (int octave = 0; largest >> octave != 0; ++octave) ++model.blocks[octave];
  }
}

}  // namespace

template <class T>
HistogramKernel<T> histogram_kernel(CodePath path) {
  return TPC_DISPATCH(path.simd, kernel<T>, &scalar_count_tile<T>);
}

template HistogramKernel<i16> histogram_kernel(CodePath path);
template HistogramKernel<i32> histogram_kernel(CodePath path);

}  // namespace tpc
#endif
