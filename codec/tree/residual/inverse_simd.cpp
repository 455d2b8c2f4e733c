// The inverse kernels in SIMD.
#include "tree/residual/inverse_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/residual/inverse_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

template <int kSize>
void add_waves(std::span<const Amplitude> waves, i16* samples, ptrdiff_t stride) {
  constexpr int kWidth = 1 << kSize;
  constexpr hn::CappedTag<i16, std::min(kWidth, kLanes)> d;
  constexpr int kStep = hn::MaxLanes(d);
  using V = hn::Vec<decltype(d)>;
  const BlockTables& tables = tables_of(kSize);

  u32 used = 0;
  alignas(64) i16 rows[kWidth][kWidth];
  for (const Amplitude& wave : waves) {
    used |= 1U << wave.v;
    for (int x = 0; x < kWidth; x += kStep) Store(Zero(d), d, &rows[wave.v][x]);
  }
  for (const Amplitude& wave : waves) {
    const V value = Set(d, wave.value);
    for (int x = 0; x < kWidth; x += kStep)
      Store(Load(d, &rows[wave.v][x]) + MulFixedPoint15(value, Load(d, &tables.cosines[wave.u][x])), d,
            &rows[wave.v][x]);
  }

  // Several rows of the upper half at a time, and their mirror images, in which the odd frequencies are negated.
  constexpr int kRows = std::min(4, kWidth / 2);
  for (int x = 0; x < kWidth; x += kStep) {
    for (int y = 0; y < kWidth / 2; y += kRows) {
      const auto gather = [&](u32 frequencies, V(&sums)[kRows]) HWY_ATTR {
        for (V& sum : sums) sum = Zero(d);
        for (; frequencies != 0; frequencies &= frequencies - 1) {
          const int v = std::countr_zero(frequencies);
          const V row = Load(d, &rows[v][x]);
#pragma GCC unroll 4
          for (int j = 0; j < kRows; ++j) {
            const auto cosine = Set(hn::Repartition<u32, decltype(d)>(), tables.doubled_cosines[v][y + j]);
            sums[j] += MulFixedPoint15(row, BitCast(d, cosine));
          }
        }
      };
      V even[kRows];
      V odd[kRows];
      gather(used & 0x55555555, even);
      gather(used & 0xAAAAAAAA, odd);
#pragma GCC unroll 4
      for (int j = 0; j < kRows; ++j) {
        i16* upper = samples + (y + j) * stride + x;
        i16* lower = samples + (kWidth - 1 - y - j) * stride + x;
        StoreU(clamp_lanes(LoadU(d, upper) + (even[j] + odd[j])), d, upper);
        StoreU(clamp_lanes(LoadU(d, lower) + (even[j] - odd[j])), d, lower);
      }
    }
  }
}

const InverseKernels& table() {
  static constexpr InverseKernels kTable{{add_waves<2>, add_waves<3>, add_waves<4>, add_waves<5>}};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const InverseKernels& inverse_kernels(CodePath path) {
  return TPC_DISPATCH(path.simd, table, scalar_inverse_kernels());
}

}  // namespace tpc::tree
#endif
