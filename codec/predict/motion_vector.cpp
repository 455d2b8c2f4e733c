// The motion kernels on vectors. Arithmetic is in lanes twice as wide as the samples.
#include "predict/motion_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "predict/motion_vector.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "base/vectors-inl.h"

#if TPC_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

template <class Sample>
struct Kernels {
  using Lane = hwy::MakeSigned<hwy::MakeWide<Sample>>;
  static constexpr ptrdiff_t kBytes = sizeof(Sample);
  static constexpr std::array kTaps{20, -5, 1};

  template <class D>
  static HWY_INLINE auto matched(D d, Match match, ptrdiff_t offset) {
    return AverageRound(load_bytes(d, match.first + offset), load_bytes(d, match.second + offset));
  }

  static void interpolate(const u8* from, ptrdiff_t step, int max_sample, const Area& shared_area) {
    const Area area = shared_area;
    const hn::ScalableTag<Sample> samples;
    const hn::Repartition<Lane, decltype(samples)> d;
    const auto divided = [&](auto sum) HWY_ATTR {
      if constexpr (kBytes == 1) {
        return times_q15(sum, Set(d, 1 << 10));
      } else {
        return hn::ShiftRight<5>(sum + Set(d, 16));
      }
    };
    for (ptrdiff_t row = 0; row < area.rows * area.stride; row += area.stride) {
      for (ptrdiff_t x = row; x < row + area.width * kBytes; x += hn::MaxLanes(samples) * kBytes) {
        auto low = Zero(d);
        auto high = low;
#pragma GCC unroll 3
        for (ptrdiff_t out = 0; out < 3; ++out) {
          add_weighted_pair(load_bytes(samples, from + x - out * step),
                            load_bytes(samples, from + x + (out + 1) * step), kTaps[out], low, high);
        }
        auto result = narrow_interleaved(samples, divided(low), divided(high));
        if constexpr (kBytes == 2) result = Min(result, Set(samples, static_cast<Sample>(max_sample)));
        store_bytes(result, area.samples + x);
      }
    }
  }

  // Covers as much of the area from column `x` on as vectors of kWidth can, and leaves the rest to narrower ones.
  template <size_t kWidth>
  static HWY_INLINE void copy_from(ptrdiff_t x, Match match, ptrdiff_t stride, const Area& area) {
    const hn::CappedTag<Sample, kWidth> d;
    constexpr ptrdiff_t kLanes = hn::MaxLanes(d);
    for (; x + kLanes <= area.width; x += kLanes) {
      for (int y = 0; y < area.rows; ++y) {
        store_bytes(matched(d, match, y * stride + x * kBytes), area.samples + y * area.stride + x * kBytes);
      }
    }
    if constexpr (kLanes > 8) copy_from<kLanes / 2>(x, match, stride, area);
  }

  static void copy(Match match, ptrdiff_t stride, const Area& area) { copy_from<64>(0, match, stride, Area(area)); }

  // The sums reach 256 times a sample, which just fits the lanes as unsigned numbers.
  template <size_t kWidth>
  static HWY_INLINE void blend_columns(std::array<Match, 4> matches, ptrdiff_t stride, const u8* column_weights,
                                       const u8* row_weights, Area area) {
    const hn::CappedTag<Lane, kWidth> d;
    const hn::Rebind<Sample, decltype(d)> samples;
    const hn::RebindToUnsigned<decltype(d)> sums;
    for (size_t x = 0; x < kWidth; x += hn::MaxLanes(d)) {
      const auto right = PromoteTo(d, LoadU(hn::Rebind<u8, decltype(d)>(), column_weights + x));
      const auto left = Set(d, 16) - right;
      for (int y = 0; y < area.rows; ++y) {
        const ptrdiff_t offset = y * stride + static_cast<ptrdiff_t>(x) * kBytes;
        const auto from = [&](size_t block) HWY_ATTR { return PromoteTo(d, matched(samples, matches[block], offset)); };
        const auto top = from(0) * left + from(1) * right;
        const auto bottom = from(2) * left + from(3) * right;
        const auto sum = hn::ShiftLeft<4>(top) + (bottom - top) * Set(d, row_weights[y]) + Set(d, 128);
        store_bytes(DemoteTo(samples, BitCast(d, hn::ShiftRight<8>(BitCast(sums, sum)))),
                    area.samples + y * area.stride + x * kBytes);
      }
    }
  }

  static void blend(const std::array<Match, 4>& matches, ptrdiff_t stride, const u8* row_weights, const Area& area) {
    if (area.width == 16) {
      blend_columns<16>(matches, stride, kBlendWeights16.data(), row_weights, area);
    } else {
      blend_columns<8>(matches, stride, kBlendWeights8.data(), row_weights, area);
    }
  }

  static u32 difference(const u8* block, Match match, ptrdiff_t stride) {
    const hn::Full128<Sample> d;
    auto sums = Zero(hn::Full128<u32>());
#pragma GCC unroll 8
    for (ptrdiff_t y = 0; y < 8; ++y) {
#pragma GCC unroll 2
      for (ptrdiff_t x = 0; x < 16 * kBytes; x += 16) {
        sums += partial_differences(load_bytes(d, block + 16 * kBytes * y + x), matched(d, match, 2 * y * stride + x));
      }
    }
    return GetLane(SumOfLanes(hn::Full128<u32>(), sums));
  }

  static constexpr MotionKernels kTable{interpolate, copy, blend, difference};
};

template <class Sample>
const MotionKernels& table() {
  return Kernels<Sample>::kTable;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

const MotionKernels& motion_kernels(CodePath path, bool deep) {
  return deep ? TPC_DISPATCH(path.simd, table<u16>, scalar_motion_kernels(true))
              : TPC_DISPATCH(path.simd, table<u8>, scalar_motion_kernels(false));
}

}  // namespace tpc
#endif
