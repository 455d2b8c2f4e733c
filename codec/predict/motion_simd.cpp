// The motion kernels in SIMD. Arithmetic is in lanes twice as wide as the samples.
#include "predict/motion_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "predict/motion_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

// The rounded mean of four vectors of bytes. The weights, across for each lane and down for all, are in sixteenths.
template <class V>
HWY_INLINE V bilinear_mean(V top_left, V top_right, V bottom_left, V bottom_right, V left, V right, u8 down) {
#if HWY_ARCH_ARM
  const auto mixed = [&](uint16x8_t top, uint16x8_t bottom)
                         HWY_ATTR { return vmlaq_n_u16(vmulq_n_u16(top, 16 - down), bottom, down); };
  const auto lower = [&](V a, V b) HWY_ATTR {
    return vmlal_u8(vmull_u8(vget_low_u8(a.raw), vget_low_u8(left.raw)), vget_low_u8(b.raw), vget_low_u8(right.raw));
  };
  const auto upper = [&](V a, V b) HWY_ATTR { return vmlal_high_u8(vmull_high_u8(a.raw, left.raw), b.raw, right.raw); };
  return V(vrshrn_high_n_u16(vrshrn_n_u16(mixed(lower(top_left, top_right), lower(bottom_left, bottom_right)), 8),
                             mixed(upper(top_left, top_right), upper(bottom_left, bottom_right)), 8));
#else
  const hn::DFromV<V> d;
  const hn::Repartition<i16, decltype(d)> wide;
  const auto mixed = [&](V top_pairs, V bottom_pairs, V weights) HWY_ATTR {
    const auto top = byte_pair_products(top_pairs, weights);
    const auto rise = byte_pair_products(bottom_pairs, weights) - top;
    // The sum reaches 256 times a sample, which just fits the lanes as an unsigned number.
    const auto sum = hn::ShiftLeft<4>(top) + rise * Set(wide, down) + constant<128>(wide);
    return BitCast(wide, hn::ShiftRight<8>(BitCast(hn::RebindToUnsigned<decltype(wide)>(), sum)));
  };
  return narrow_interleaved(d,
                            mixed(InterleaveLower(d, top_left, top_right),
                                  InterleaveLower(d, bottom_left, bottom_right), InterleaveLower(d, left, right)),
                            mixed(InterleaveUpper(d, top_left, top_right),
                                  InterleaveUpper(d, bottom_left, bottom_right), InterleaveUpper(d, left, right)));
#endif
}

#if HWY_ARCH_ARM
// NEON widens bytes as it adds them, and rounds and clamps as it narrows.
HWY_INLINE hn::Vec128<u8> six_taps_widening(const hn::Vec128<u8>* taps) {
  const auto sum = [&](const auto& add) HWY_ATTR {
    const uint16x8_t outer = vmlsq_n_u16(add(taps[0].raw, taps[5].raw), add(taps[1].raw, taps[4].raw), 5);
    return vreinterpretq_s16_u16(vmlaq_n_u16(outer, add(taps[2].raw, taps[3].raw), 20));
  };
  const auto lower = [](uint8x16_t a, uint8x16_t b) HWY_ATTR { return vaddl_u8(vget_low_u8(a), vget_low_u8(b)); };
  const auto upper = [](uint8x16_t a, uint8x16_t b) HWY_ATTR { return vaddl_high_u8(a, b); };
  return hn::Vec128<u8>(vqrshrun_high_n_s16(vqrshrun_n_s16(sum(lower), 5), sum(upper), 5));
}
#elif HWY_ARCH_WASM
// WebAssembly has no product of bytes. Rows that go together share their widening.
HWY_INLINE hn::Vec128<u8> six_taps_widening(const hn::Vec128<u8>* taps) {
  using Sums = hn::Vec128<i16>;
  const auto half = [&](const auto& widen) {
    const auto pair = [&](int out) { return Sums{widen(taps[2 - out].raw)} + Sums{widen(taps[3 + out].raw)}; };
    const Sums inner = hn::ShiftLeft<2>(pair(0)) - pair(1);
    return hn::ShiftRight<5>(hn::ShiftLeft<2>(inner) + inner + pair(2) + Sums{wasm_i16x8_splat(16)}).raw;
  };
  return hn::Vec128<u8>{wasm_u8x16_narrow_i16x8(half(wasm_u16x8_extend_low_u8x16), half(wasm_u16x8_extend_high_u8x16))};
}
#endif

template <class Sample>
struct Kernels {
  using Lane = hwy::MakeSigned<hwy::MakeWide<Sample>>;
  static constexpr ptrdiff_t kBytes = sizeof(Sample);

  template <class D>
  static HWY_INLINE auto matched(D d, Match match, ptrdiff_t offset) {
    return AverageRound(load_bytes(d, match.first + offset), load_bytes(d, match.second + offset));
  }

  static constexpr hn::ScalableTag<Sample> kSamples{};
  static constexpr ptrdiff_t kVectorBytes = hn::MaxLanes(kSamples) * kBytes;
  using Samples = hn::Vec<decltype(kSamples)>;

  // `pairs(half, out)` interleaves the samples `out` further than the nearest on both sides, for one half of each 128
  // bits.
  template <class Pairs>
  static HWY_INLINE Samples from_pairs(const Pairs& pairs, int max_sample) {
    const hn::Repartition<Lane, decltype(kSamples)> d;
    const auto half = [&](int which) HWY_ATTR {
      const auto sum = weighted_pair_sums(pairs(which, 0), 20) + weighted_pair_sums(pairs(which, 1), -5) +
                       weighted_pair_sums(pairs(which, 2), 1);
      return kBytes == 1 ? times_q15(sum, Set(d, 1 << 10)) : hn::ShiftRight<5>(sum + Set(d, 16));
    };
    const Samples result = narrow_interleaved(kSamples, half(0), half(1));
    return kBytes == 1 ? result : Min(result, Set(kSamples, static_cast<Sample>(max_sample)));
  }

  // From six vectors, one for each tap.
  static HWY_INLINE Samples filtered(const Samples* taps, int max_sample) {
#if HWY_ARCH_ARM || HWY_ARCH_WASM
    if constexpr (kBytes == 1) return six_taps_widening(taps);
#endif
    const auto pairs = [&](int half, int out) HWY_ATTR {
      return half == 0 ? InterleaveLower(kSamples, taps[2 - out], taps[3 + out])
                       : InterleaveUpper(kSamples, taps[2 - out], taps[3 + out]);
    };
    return from_pairs(pairs, max_sample);
  }

  // Unaligned loads are what limits the filter. Rows that go together share most of theirs.
  template <int kRows>
  static HWY_INLINE void filter_rows(const u8* from, ptrdiff_t tap_distance, int max_sample, int width, u8* to) {
    for (ptrdiff_t x = 0; x < width * kBytes; x += kVectorBytes) {
      Samples taps[kRows + 5];
#pragma GCC unroll 9
      for (int i = 0; i < kRows + 5; ++i) taps[i] = load_bytes(kSamples, from + x + (i - 2) * tap_distance);
#pragma GCC unroll 4
      for (int y = 0; y < kRows; ++y) store_bytes(filtered(taps + y, max_sample), to + x + y * tap_distance);
    }
  }

  // Along a row of bytes, 128 bits hold all the taps of eight samples, so two loads do for six.
  static HWY_INLINE void filter_bytes_along(const u8* from, const Area& area) {
    alignas(16) static constexpr Sample kPairs[3][16]{{2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10},
                                                      {1, 4, 2, 5, 3, 6, 4, 7, 5, 8, 6, 9, 7, 10, 8, 11},
                                                      {0, 5, 1, 6, 2, 7, 3, 8, 4, 9, 5, 10, 6, 11, 7, 12}};
    const Samples orders[3]{LoadDup128(kSamples, kPairs[0]), LoadDup128(kSamples, kPairs[1]),
                            LoadDup128(kSamples, kPairs[2])};
    // The pass down the columns is the first to touch a row, and would wait for memory. This one has time to fetch the
    // next strip for it.
    const ptrdiff_t ahead = 8 * area.stride;
    for (ptrdiff_t row = 0; row < area.rows * area.stride; row += area.stride) {
      for (ptrdiff_t x = row; x < row + area.width; x += kVectorBytes) {
        __builtin_prefetch(from + x + ahead, 0, 2);
        const Samples halves[2]{load_bytes(kSamples, from + x - 2), load_bytes(kSamples, from + x + 6)};
        const auto pairs = [&](int half, int out) HWY_ATTR { return bytes_at(halves[half], orders[out]); };
        store_bytes(from_pairs(pairs, 255), area.samples + x);
      }
    }
  }

  static void interpolate(const u8* from, ptrdiff_t tap_distance, int max_sample, const Area& shared_area) {
    const Area area = shared_area;
    if (HWY_ARCH_X86 && kBytes == 1 && tap_distance == 1) return filter_bytes_along(from, area);
    int y = 0;
    for (; tap_distance == area.stride && y + 4 <= area.rows; y += 4) {
      filter_rows<4>(from + y * area.stride, tap_distance, max_sample, area.width, area.samples + y * area.stride);
    }
    for (; y < area.rows; ++y)
      filter_rows<1>(from + y * area.stride, tap_distance, max_sample, area.width, area.samples + y * area.stride);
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
  static HWY_INLINE void blend_columns(std::array<Match, 4> matches, ptrdiff_t stride, const u8* row_weights,
                                       Area area) {
    const hn::CappedTag<Lane, kWidth> d;
    const hn::Rebind<Sample, decltype(d)> samples;
    const hn::RebindToUnsigned<decltype(d)> sums;
    for (size_t x = 0; x < kWidth; x += hn::MaxLanes(d)) {
      const auto right = PromoteTo(d, LoadU(hn::Rebind<u8, decltype(d)>(), blend_weights(kWidth) + x));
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

  // Bytes fill whole vectors, and widen as they are multiplied.
  template <size_t kWidth>
  static HWY_INLINE void blend_bytes(std::array<Match, 4> matches, ptrdiff_t stride, const u8* row_weights, Area area) {
    const hn::CappedTag<u8, kWidth> d;
    for (size_t x = 0; x < kWidth; x += hn::MaxLanes(d)) {
      const auto right = LoadU(d, blend_weights(kWidth) + x);
      const auto left = Set(d, 16) - right;
      for (int y = 0; y < area.rows; ++y) {
        const ptrdiff_t offset = y * stride + static_cast<ptrdiff_t>(x);
        const auto from = [&](size_t block) HWY_ATTR { return matched(d, matches[block], offset); };
        StoreU(bilinear_mean(from(0), from(1), from(2), from(3), left, right, row_weights[y]), d,
               area.samples + y * area.stride + x);
      }
    }
  }

  static void blend(const std::array<Match, 4>& matches, ptrdiff_t stride, const u8* row_weights, const Area& area) {
    if constexpr (kBytes == 1) {
      if (area.width == 32) return blend_bytes<32>(matches, stride, row_weights, area);
      if (area.width == 16) return blend_bytes<16>(matches, stride, row_weights, area);
    } else {
      if (area.width == 32) return blend_columns<32>(matches, stride, row_weights, area);
      if (area.width == 16) return blend_columns<16>(matches, stride, row_weights, area);
    }
    blend_columns<8>(matches, stride, row_weights, area);
  }

  template <ptrdiff_t kWidth>
  static u32 difference(const u8* block, Match match, ptrdiff_t stride) {
    const hn::CappedTag<Sample, kWidth> d;
    const hn::Repartition<u32, decltype(d)> wide;
    auto sums = Zero(wide);
#pragma GCC unroll 8
    for (ptrdiff_t y = 0; y < kSearchedRows; ++y) {
#pragma GCC unroll 4
      for (ptrdiff_t x = 0; x < kWidth * kBytes; x += hn::MaxLanes(d) * kBytes) {
        sums += partial_differences(load_bytes(d, block + kWidth * kBytes * y + x), matched(d, match, y * stride + x));
      }
    }
    return GetLane(SumOfLanes(wide, sums));
  }

  static constexpr MotionKernels kTable{interpolate, copy, blend, difference<16>, difference<32>};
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
