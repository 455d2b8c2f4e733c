// The forward kernels in SIMD.
#include "tree/residual/forward_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tree/residual/forward_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "tree/lanes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::tree::HWY_NAMESPACE {
namespace {

constexpr Fine kFine;

void subtract(const i16* source, const i16* prediction, ptrdiff_t stride, int width, int rows, RootValues& residual,
              PairTotals& energies) {
  for (int x = 0; x < kRootWidth; x += kLanes) {
    const auto inside = FirstN(kFine, std::max(width - x, 0));
    for (int top = 0; top < kRootWidth; top += 4) {
      auto energy = Zero(Sums());
#pragma GCC unroll 4
      for (int y = top; y < top + 4; ++y) {
        const ptrdiff_t at = y * stride + x;
        // The rows of a root are too many streams for the processor to foresee.
        if (x == 0) {
          __builtin_prefetch(source + at + 2 * kRootWidth);
          __builtin_prefetch(prediction + at + 2 * kRootWidth);
        }
        const FineVec values = top < rows
                                   ? IfThenElseZero(inside, LoadU(kFine, source + at) - LoadU(kFine, prediction + at))
                                   : Zero(kFine);
        StoreU(values, kFine, &residual[y * kRootWidth + x]);
        const FineVec quarters = MulFixedPoint15(values, Set(kFine, 1 << 13));
        energy += pair_products(quarters, quarters);
      }
      StoreU(energy, Sums(), &energies[top / 4][x / 2]);
    }
  }
}

// Halves the values again and again. The differences of each halving give the odd frequencies that are left.
template <int kSize, int kKept, int kCount = 1 << kSize>
HWY_INLINE void dct(const FineVec* values, i16* to) {
  if constexpr (kCount == 1) {
    StoreU(kSize == 0 ? values[0] : MulFixedPoint15(values[0], Set(kFine, kPassGains[kSize])), kFine, to);
  } else {
    constexpr int kHalf = kCount / 2;
    constexpr int kSpacing = (1 << kSize) / kCount;
    FineVec sums[kHalf];
    FineVec differences[kHalf];
#pragma GCC unroll 16
    for (int i = 0; i < kHalf; ++i) {
      sums[i] = values[i] + values[kCount - 1 - i];
      differences[i] = values[i] - values[kCount - 1 - i];
    }
    const auto& cosines = tables_of(kSize).doubled_cosines;
#pragma GCC unroll 4
    for (int k = kSpacing; k < kKept; k += 2 * kSpacing) {
      FineVec sum = Zero(kFine);
#pragma GCC unroll 16
      for (int i = 0; i < kHalf; ++i)
        sum += MulFixedPoint15(differences[i], BitCast(kFine, Set(hn::Repartition<u32, Fine>(), cosines[k][i])));
      StoreU(MulFixedPoint15(sum, Set(kFine, kPassGains[kSize - 1])), kFine, to + k * kRootWidth);
    }
    dct<kSize, kKept, kHalf>(sums, to);
  }
}

template <class T>
HWY_INLINE void interleave(FineVec& a, FineVec& b) {
  const hn::Repartition<T, Fine> d;
  const auto lower = InterleaveLower(d, BitCast(d, a), BitCast(d, b));
  b = BitCast(kFine, InterleaveUpper(d, BitCast(d, a), BitCast(d, b)));
  a = BitCast(kFine, lower);
}

// Eight columns of as many rows as a vector has lanes.
HWY_INLINE void load_columns(const i16* from, FineVec* columns) {
  FineVec v[8];
#pragma GCC unroll 8
  for (int y = 0; y < 8; ++y) v[y] = load_halves(kFine, from + y * kRootWidth, from + (y + 8) * kRootWidth);
#pragma GCC unroll 4
  for (int i = 0; i < 8; i += 2) interleave<u16>(v[i], v[i + 1]);
#pragma GCC unroll 4
  for (const int i : {0, 1, 4, 5}) interleave<u32>(v[i], v[i + 2]);
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) interleave<u64>(v[i], v[i + 4]);
#pragma GCC unroll 8
  for (int i = 0; i < 8; ++i) columns[i] = v[(i & 1) << 2 | (i & 2) | i >> 2];
}

template <int kSize, int kKept = 1 << kSize>
void transform(const i16* residual, const StepScale& scale, i16* coefficients) {
  constexpr int kWidth = 1 << kSize;
  constexpr int kRegion = region_width(kSize);
  const FineVec gain = Set(kFine, scale.gain);
  const int shift = scale.shift;
  alignas(64) RootValues between;
  for (int x = 0; x < kRegion; x += kLanes) {
    for (int top = 0; top < kRegion; top += kWidth) {
      FineVec rows[kWidth];
#pragma GCC unroll 32
      for (int y = 0; y < kWidth; ++y)
        rows[y] = MulFixedPoint15(ShiftLeftSame(LoadU(kFine, residual + (top + y) * kRootWidth + x), shift), gain);
      dct<kSize, kKept>(rows, &between[top * kRootWidth + x]);
    }
  }
  constexpr int kColumns = std::max(kWidth, 8);
  for (int y = 0; y < kRegion * kKept / kWidth; y += kLanes) {
    for (int left = 0; left < kRegion; left += kColumns) {
      FineVec columns[kColumns];
#pragma GCC unroll 4
      for (int x = 0; x < kColumns; x += 8) load_columns(&between[y * kRootWidth + left + x], &columns[x]);
#pragma GCC unroll 8
      for (int x = 0; x < kColumns; x += kWidth)
        dct<kSize, kKept>(&columns[x], coefficients + (left + x) * kRootWidth + y);
    }
  }
}

void guess(const i16* coefficients, int size, int scale_bits, const CostGuess& guess, PairTotals& costs) {
  const int shift = CostGuess::kBits - scale_bits;
  const FineVec largest = Set(kFine, static_cast<i16>(0x7FFF >> shift));
  const FineVec threshold = Set(kFine, guess.threshold);
  FineVec slopes[3];
  FineVec offsets[3];
  for (int i = 0; i < 3; ++i) {
    slopes[i] = Set(kFine, guess.lines[i].slope);
    offsets[i] = Set(kFine, guess.lines[i].offset);
  }
  for (int top = 0; top < region_width(size); top += 1 << size) {
    for (int x = 0; x < region_width(size); x += kLanes) {
      auto dropped = Zero(Sums());
      FineVec coded = Zero(kFine);  // Each term is under 1024, so 32 rows fit.
      for (int at = top * kRootWidth + x; at < (top + (1 << size)) * kRootWidth; at += kRootWidth) {
        const FineVec magnitude = ShiftLeftSame(Min(Abs(LoadU(kFine, coefficients + at)), largest), shift);
        const auto line = [&](int i) HWY_ATTR { return MulFixedPoint15(magnitude, slopes[i]) + offsets[i]; };
        const auto kept = magnitude > threshold;
        const FineVec error = IfThenZeroElse(kept, magnitude);
        dropped += pair_products(error, error);
        coded += IfThenElseZero(kept, Min(Min(line(0), line(1)), line(2)));
      }
      StoreU(dropped + pair_products(coded, Set(kFine, 256)), Sums(), &costs[top >> size][x / 2]);
    }
  }
}

template <int kSize>
HWY_INLINE int scan_length_of(const i16* block, i16 threshold) {
  constexpr hn::CappedTag<i16, std::min(1 << kSize, kLanes)> d;
  const auto& counts = tables_of(kSize).scan_count;
  auto length = Zero(d);
  for (int row = 0; row < kRootWidth << kSize; row += kRootWidth) {
    for (size_t x = 0; x < 1 << kSize; x += hn::MaxLanes(d))
      length =
          Max(length, IfThenElseZero(Abs(LoadU(d, block + row + x)) > Set(d, threshold), Load(d, &counts[row + x])));
  }
  return GetLane(MaxOfLanes(d, length));
}

int scan_length(const i16* block, int size, i16 threshold) {
  return size == 2   ? scan_length_of<2>(block, threshold)
         : size == 3 ? scan_length_of<3>(block, threshold)
         : size == 4 ? scan_length_of<4>(block, threshold)
                     : scan_length_of<5>(block, threshold);
}

const ForwardKernels& table() {
  static constexpr ForwardKernels kTable{subtract,
                                         {transform<2>, transform<3>, transform<4>, transform<5>},
                                         transform<5, kQuadrantWidth>,
                                         transform<0>,
                                         guess,
                                         scan_length};
  return kTable;
}

}  // namespace
}  // namespace tpc::tree::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::tree {

const ForwardKernels& forward_kernels(CodePath path) {
  return TPC_DISPATCH(path.simd, table, scalar_forward_kernels());
}

}  // namespace tpc::tree
#endif
