// The match kernels in SIMD.
#include "tree/motion/match_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/motion/match_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

// Eight samples from each of two rows.
HWY_INLINE auto two_rows(const u8* from, ptrdiff_t distance) {
  const hn::Full64<u8> half;
  return Combine(hn::Full128<u8>(), LoadU(half, from + distance), LoadU(half, from));
}

template <int kWidth>
u32 sad(const u8* block, Match match, ptrdiff_t stride, int rows) {
  const hn::CappedTag<u8, std::clamp(kWidth, 16, 32)> d;
  auto total = Zero(hn::Repartition<u32, decltype(d)>());
  const auto add = [&](ptrdiff_t at, const auto& load) HWY_ATTR {
    total += simd::partial_differences(load(block + at), AverageRound(load(match.first + at), load(match.second + at)));
  };
  for (ptrdiff_t at = 0; at < rows * stride; at += 4 * stride) {
#pragma GCC unroll 4
    for (int y = 0; y < 4; y += kWidth == 8 ? 2 : 1) {
      if constexpr (kWidth == 8) {
        add(at + y * stride, [&](const u8* from) HWY_ATTR { return two_rows(from, stride); });
      } else {
#pragma GCC unroll 4
        for (size_t x = 0; x < kWidth; x += hn::MaxLanes(d))
          add(at + y * stride + x, [&](const u8* from) HWY_ATTR { return LoadU(d, from); });
      }
    }
  }
  return sum_of(total);
}

template <int kWidth>
u32 deviation(const u8* block, u8 level, ptrdiff_t stride, int rows) {
  const hn::CappedTag<u8, std::clamp(kWidth, 16, 32)> d;
  auto total = Zero(hn::Repartition<u32, decltype(d)>());
  for (int y = 0; y < rows; y += kWidth == 8 ? 2 : 1) {
    if constexpr (kWidth == 8) {
      total += simd::partial_differences(two_rows(block + y * stride, stride), Set(d, level));
    } else {
      for (size_t x = 0; x < kWidth; x += hn::MaxLanes(d))
        total += simd::partial_differences(LoadU(d, block + y * stride + x), Set(d, level));
    }
  }
  return sum_of(total);
}

// Splits the lanes of `a` and `b`, taken as type T, into the even ones and the odd ones.
template <class T>
HWY_INLINE void separate(FineVec& a, FineVec& b) {
  const hn::Repartition<T, Fine> d;
  const hn::RepartitionToWide<decltype(d)> pairs;
  const auto even = OddEven(BitCast(d, hn::ShiftLeft<8 * sizeof(T)>(BitCast(pairs, b))), BitCast(d, a));
  const auto odd = OddEven(BitCast(d, b), BitCast(d, hn::ShiftRight<8 * sizeof(T)>(BitCast(pairs, a))));
  a = BitCast(Fine(), even);
  b = BitCast(Fine(), odd);
}

// Transforms two rows along their length. The last stage is left out, since |x + y| + |x - y| = 2 max(|x|, |y|).
HWY_INLINE FineVec half_hadamard_sums(FineVec a, FineVec b) {
  separate<u32>(a, b);
  FineVec sums = Abs(a + b);
  FineVec differences = Abs(a - b);
  separate<u16>(sums, differences);
  return Max(sums, differences);
}

template <int kWidth>
u32 satd(const u8* block, Match match, ptrdiff_t stride, int rows) {
  // A block narrower than a vector puts the next four rows into the vector's upper half.
  constexpr bool kFolded = kWidth < kLanes;
  const Fine d;
  const auto load = [&](const u8* from) HWY_ATTR {
    if constexpr (kFolded) {
      return two_rows(from, 4 * stride);
    } else {
      return LoadU(hn::Rebind<u8, Fine>(), from);
    }
  };
  auto total = Zero(Sums());
  for (int y = 0; y < rows; y += kFolded ? 8 : 4) {
    for (int x = 0; x < kWidth; x += kLanes) {
      FineVec r[4];
#pragma GCC unroll 4
      for (int j = 0; j < 4; ++j) {
        const ptrdiff_t at = (y + j) * stride + x;
        r[j] = PromoteTo(d, load(block + at)) -
               PromoteTo(d, AverageRound(load(match.first + at), load(match.second + at)));
      }
      const FineVec upper_sum = r[0] + r[1];
      const FineVec upper_difference = r[0] - r[1];
      const FineVec lower_sum = r[2] + r[3];
      const FineVec lower_difference = r[2] - r[3];
      total += pair_products(
          half_hadamard_sums(upper_sum + lower_sum, upper_sum - lower_sum) +
              half_hadamard_sums(upper_difference + lower_difference, upper_difference - lower_difference),
          Set(d, 1));
    }
  }
  return sum_of(total);
}

const MatchKernels& table() {
  static constexpr MatchKernels kTable{{sad<8>, sad<16>, sad<32>, sad<64>},
                                       {satd<8>, satd<16>, satd<32>, satd<64>},
                                       {deviation<8>, deviation<16>, deviation<32>, deviation<64>}};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const MatchKernels& match_kernels(CodePath path) { return TPC_DISPATCH(path.simd, table, scalar_match_kernels()); }

}  // namespace tpc::tree
#endif
