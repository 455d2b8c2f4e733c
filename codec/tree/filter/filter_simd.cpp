// The filter kernels in SIMD.
#include "tree/filter/filter_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/filter/filter_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

constexpr Fine kFine;
constexpr int kMarksInVector = kLanes / 4;

// The marks under one vector, a byte each.
using Marks = hwy::UnsignedFromSize<kMarksInVector>;
constexpr u32 kEveryMark = static_cast<Marks>(0x01010101);

// The four lanes of each mark whose lowest bit is set.
HWY_INLINE auto lanes_of(u32 marks) {
  alignas(32) static constexpr i16 kBits[]{1, 1, 1, 1, 2, 2, 2, 2, 4, 4, 4, 4, 8, 8, 8, 8};
  return TestBit(Set(kFine, static_cast<i16>(marks * 0x01020408 >> 24)), Load(kFine, kBits));
}

// `jump` is at least -32767.
HWY_INLINE FineVec correction(FineVec jump, FineVec limit) {
  const FineVec size = Abs(jump);
  const FineVec kept = Max(Zero(kFine), Min(Min(size, limit), hn::ShiftRight<2>(hn::ShiftLeft<3>(limit) - size)));
  const FineVec sign = BroadcastSignBit(jump);
  return (kept ^ sign) - sign;
}

HWY_INLINE FineVec moved(hn::Mask<Fine> on_edge, FineVec samples, FineVec correction, FineVec shares) {
  return IfThenElse(on_edge, clamp_lanes(samples + MulFixedPoint15(correction, shares)), samples);
}

void deblock_columns(i16* samples, ptrdiff_t stride, int width, const u8* marks, i16 limit) {
  // A vector starts two samples before an edge, so each four lanes lie across one.
  const auto repeated = [](const std::array<i16, 4>& four) HWY_ATTR {
    return BitCast(kFine, Set(hn::Repartition<u64, Fine>(), load<u64>(four.data())));
  };
  const FineVec weights = repeated({1, -3, 3, -1});
  const FineVec shares = repeated(kDeblockingShares);
  for (int x = 0; x < width; x += kLanes) {
    u32 edges = (load<Marks>(marks + x / 4) / kOnLeftEdge | load<Marks>(marks + x / 4 - 1) / kOnRightEdge) & kEveryMark;
    if (x + kLanes > width) edges &= low_bits(2 * (width - x));
    if (edges == 0) continue;
    const auto on_edge = lanes_of(edges);
    // Two rows at a time: one in the even lanes and one in the odd.
    for (i16* row = samples + x - 2; row < samples + x - 2 + 4 * stride; row += 2 * stride) {
      const auto jump_in = [&](FineVec values) HWY_ATTR {
        const auto halves = pair_products(values, weights);
        return Min(Max(halves + Reverse2(Sums(), halves), Set(Sums(), -0x7FFF)), Set(Sums(), 0x7FFF));
      };
      const FineVec first = LoadU(kFine, row);
      const FineVec second = LoadU(kFine, row + stride);
      const FineVec jumps = OddEven(BitCast(kFine, hn::ShiftLeft<16>(jump_in(second))), BitCast(kFine, jump_in(first)));
      const FineVec both = correction(jumps, Set(kFine, limit));
      const FineVec swapped = Reverse2(kFine, both);
      StoreU(moved(on_edge, first, OddEven(swapped, both), shares), kFine, row);
      StoreU(moved(on_edge, second, OddEven(both, swapped), shares), kFine, row + stride);
    }
  }
}

void deblock_row(i16* samples, ptrdiff_t stride, int width, const u8* above, const u8* below, i16 limit) {
  for (int x = 0; x < width; x += kLanes) {
    const u32 edges =
        (load<Marks>(below + x / 4) / kOnTopEdge | load<Marks>(above + x / 4) / kOnBottomEdge) & kEveryMark;
    if (edges == 0) continue;
    i16* first = samples - 2 * stride + x;
    FineVec across[4];
    for (int i = 0; i < 4; ++i) across[i] = LoadU(kFine, first + i * stride);
    // A sum saturates only where the exact result is out of range on the same side.
    const FineVec inner = across[2] - across[1];
    const FineVec jump = SaturatedAdd(SaturatedAdd(SaturatedSub(inner, across[3] - across[0]), inner), inner);
    const FineVec whole = correction(Max(jump, Set(kFine, -0x7FFF)), Set(kFine, limit));
    const auto on_edge = lanes_of(edges);
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i)
      StoreU(moved(on_edge, across[i], whole, Set(kFine, kDeblockingShares[i])), kFine, first + i * stride);
  }
}

constexpr int kBlocksInVector = kLanes / kFilterBlock;

HWY_INLINE bool any_filtered(const u8* classes) { return load<hwy::UnsignedFromSize<kBlocksInVector>>(classes) != 0; }

void classify(const FilterRows& rows, int width, const std::array<i32, 3>& thresholds, u8* classes) {
  for (int x = 0; x < width; x += kLanes, classes += kBlocksInVector) {
    if (!any_filtered(classes)) continue;
    FineVec columns = Zero(kFine);
#pragma GCC unroll 4
    for (int y = kWienerReach; y < kWienerReach + kFilterBlock; y += 2) {
      const auto bend = [&](const i16* before, const i16* after) HWY_ATTR {
        const FineVec mean = hn::ShiftRight<1>(LoadU(kFine, before + x) + LoadU(kFine, after + x));
        return hn::ShiftRight<3>(Abs(LoadU(kFine, rows[y] + x) - mean));
      };
      columns += bend(rows[y] - 1, rows[y] + 1) + bend(rows[y - 1], rows[y + 1]);
    }
    auto activity = pair_products(columns, Set(kFine, 1));
    activity += Shuffle2301(activity);
    activity += Shuffle1032(activity);
    auto level = Zero(Sums());
    for (const i32 threshold : thresholds) level -= VecFromMask(Sums(), activity > Set(Sums(), threshold));
    alignas(32) i32 levels[kLanes / 2];
    Store(level, Sums(), levels);
    for (int i = 0; i < kBlocksInVector; ++i) classes[i] += classes[i] != 0 ? levels[4 * i] : 0;
  }
}

void wiener(const FilterRows& rows, int width, const u8* classes, const WienerTaps& taps, i16 limit, i16* to,
            ptrdiff_t stride) {
  const FilterRows from = rows;
  const FineVec most = Set(kFine, limit);
  for (int x = 0; x < width; x += kLanes, classes += kBlocksInVector) {
    if (!any_filtered(classes)) {
#pragma GCC unroll 8
      for (int y = 0; y < kFilterBlock; ++y)
        StoreU(clamp_lanes(LoadU(kFine, from[y + kWienerReach] + x)), kFine, to + y * stride + x);
      continue;
    }
    FineVec weights[kWienerTaps];
    for (int i = 0; i < kWienerTaps; ++i)
      weights[i] = load_halves(kFine, taps[classes[0]][i].data(), taps[classes[kBlocksInVector - 1]][i].data());
    for (int y = 0; y < kFilterBlock; ++y) {
      const i16* const* around = &from[y + kWienerReach];
      const FineVec centre = LoadU(kFine, around[0] + x);
      const FineVec low = centre - most;
      const FineVec high = centre + most;
      const FineVec twice = centre + centre;
      const auto near = [&](int dx, int dy) HWY_ATTR { return Min(Max(LoadU(kFine, around[dy] + x + dx), low), high); };
      FineVec sum = centre;
#pragma GCC unroll 6
      for (int i = 0; i < kWienerTaps; ++i) {
        const auto [dx, dy] = kWienerOffsets[i];
        sum += MulFixedPoint15(near(dx, dy) + near(-dx, -dy) - twice, weights[i]);
      }
      StoreU(clamp_lanes(sum), kFine, to + y * stride + x);
    }
  }
}

const FilterKernels& table() {
  static constexpr FilterKernels kTable{deblock_columns, deblock_row, classify, wiener};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const FilterKernels& filter_kernels(CodePath path) { return TPC_DISPATCH(path.simd, table, scalar_filter_kernels()); }

}  // namespace tpc::tree
#endif
