#include "rate/census_kernels.h"

#include <algorithm>
#include <bit>
#include <cstdlib>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rate/census_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/vectors-inl.h"

#if TPC_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

template <class T>
void take_census(const Tile<T>& tile, TileCensus& census) {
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
        census.coefficients[first + i] += static_cast<u32>(GetLane(SumOfLanes(d, counts[i])));
        census.blocks[first + i] += static_cast<u32>(CountTrue(d, largest > below[i]));
      }
    }
  }
}

template <class T>
CensusKernel<T> kernel() {
  return take_census<T>;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {
namespace {

template <class T>
void scalar_census(const Tile<T>& tile, TileCensus& census) {
  for (int block = 0; block < kBlocksInTile; ++block) {
    int largest = 0;
    for (int k = 1; k < 64; ++k) {
      const int size = std::abs(tile.values[k][block]);
      largest = std::max(largest, size);
      for (int octave = 0; size >> octave != 0; ++octave) ++census.coefficients[octave];
    }
    for (int octave = 0; largest >> octave != 0; ++octave) ++census.blocks[octave];
  }
}

}  // namespace

template <class T>
CensusKernel<T> census_kernel(CodePath path) {
  return TPC_DISPATCH(path.simd, kernel<T>, &scalar_census<T>);
}

template CensusKernel<i16> census_kernel(CodePath path);
template CensusKernel<i32> census_kernel(CodePath path);

}  // namespace tpc
#endif
