// The sample kernels in SIMD.
#include "tree/sample_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/sample_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

constexpr Fine kFine;
constexpr hn::RebindToUnsigned<Fine> kDeep;

void widen(const u8* from, int depth, int count, i16* to) {
  const FineVec least = Set(kFine, kLeastFine);
  ptrdiff_t x = 0;
  if (depth == 8) {
    for (; x + kLanes <= count; x += kLanes) {
      const FineVec samples = PromoteTo(kFine, LoadU(hn::Rebind<u8, Fine>(), from + x));
      StoreU(hn::ShiftLeft<kFineDepth - 8>(samples) + least, kFine, to + x);
    }
  } else {
    const auto most = Set(kDeep, static_cast<u16>((1 << depth) - 1));
    for (; x + kLanes <= count; x += kLanes) {
      const auto at_top = ShiftLeftSame(Min(simd::load_bytes(kDeep, from + 2 * x), most), 16 - depth);
      StoreU(BitCast(kFine, hn::ShiftRight<16 - kFineDepth>(at_top)) + least, kFine, to + x);
    }
  }
  if (x < count)
    scalar_sample_kernels().widen(from + (depth > 8 ? 2 * x : x), depth, static_cast<int>(count - x), to + x);
}

// Packs two vectors into one of bytes, with signed saturation.
HWY_INLINE auto packed(FineVec first, FineVec second) {
  const hn::Repartition<std::int8_t, Fine> bytes;
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  return hn::Vec<decltype(bytes)>{_mm256_permute4x64_epi64(_mm256_packs_epi16(first.raw, second.raw), 0xD8)};
#else
  const hn::Half<decltype(bytes)> half;
  return Combine(bytes, DemoteTo(half, second), DemoteTo(half, first));
#endif
}

void narrow(const i16* from, int depth, int count, u8* to) {
  ptrdiff_t x = 0;
  if (depth == 8 && count >= 2 * kLanes) {
    const auto level = [&](ptrdiff_t at) HWY_ATTR {
      return MulFixedPoint15(LoadU(kFine, from + at), Set(kFine, (1 << 15) / kFineUnitsInLevel));
    };
    for (; x < count; x += 2 * kLanes) {
      const ptrdiff_t at = std::min<ptrdiff_t>(x, count - 2 * kLanes);
      const auto bytes = packed(level(at), level(at + kLanes));
      simd::store_bytes(bytes ^ Set(hn::DFromV<decltype(bytes)>(), -128), to + at);
    }
  } else if (depth > 8) {
    const auto half = Set(kDeep, static_cast<u16>(1 << (16 - depth) >> 1));
    for (; x + kLanes <= count; x += kLanes) {
      const auto samples = BitCast(kDeep, clamp_lanes(LoadU(kFine, from + x)) - Set(kFine, kLeastFine));
      simd::store_bytes(ShiftRightSame(SaturatedAdd(hn::ShiftLeft<16 - kFineDepth>(samples), half), 16 - depth),
                        to + 2 * x);
    }
  }
  if (x < count)
    scalar_sample_kernels().narrow(from + x, depth, static_cast<int>(count - x), to + (depth > 8 ? 2 * x : x));
}

const SampleKernels& table() {
  static constexpr SampleKernels kTable{widen, narrow};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const SampleKernels& sample_kernels(CodePath path) { return TPC_DISPATCH(path.simd, table, scalar_sample_kernels()); }

}  // namespace tpc::tree
#endif
