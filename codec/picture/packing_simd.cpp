// The packing kernels in SIMD. Each layout converts kColumns columns, of kPackedBytes each, at `x`.
#include "picture/packing_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "picture/packing_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/simd-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<u8> kBytes;
constexpr hn::ScalableTag<u16> kPairs;
constexpr hn::Half<hn::ScalableTag<u8>> kHalfBytes;
constexpr ptrdiff_t kVectorBytes = hn::MaxLanes(kBytes);

constexpr ptrdiff_t kReadAhead = 4096;

// Alternate lanes of two half vectors.
template <class D, class V>
HWY_INLINE auto interleave(D twice_as_wide, V even, V odd) {
  return PromoteTo(twice_as_wide, even) | hn::ShiftLeft<8 * sizeof(hn::TFromV<V>)>(PromoteTo(twice_as_wide, odd));
}

struct Uv {
  static constexpr ptrdiff_t kPackedBytes = 2;
  static constexpr ptrdiff_t kColumns = kVectorBytes;

  static HWY_INLINE void unpack(const u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    const auto low = LoadU(kBytes, packed + 2 * x);
    const auto high = LoadU(kBytes, packed + 2 * x + kVectorBytes);
    StoreU(ConcatEven(kBytes, high, low), kBytes, rows[1] + x);
    StoreU(ConcatOdd(kBytes, high, low), kBytes, rows[2] + x);
  }

  static HWY_INLINE void pack(u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    for (const ptrdiff_t at : {x, x + kColumns / 2}) {
      store_bytes(interleave(kPairs, LoadU(kHalfBytes, rows[1] + at), LoadU(kHalfBytes, rows[2] + at)),
                  packed + 2 * at);
    }
  }
};

struct YHigh {
  static constexpr ptrdiff_t kPackedBytes = 2;
  static constexpr ptrdiff_t kColumns = kVectorBytes / 2;

  static HWY_INLINE void unpack(const u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    store_bytes(hn::ShiftRight<kHighShift>(load_bytes(kPairs, packed + 2 * x)), rows[0] + 2 * x);
  }

  static HWY_INLINE void pack(u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    store_bytes(hn::ShiftLeft<kHighShift>(load_bytes(kPairs, rows[0] + 2 * x)), packed + 2 * x);
  }
};

struct UvHigh {
  static constexpr ptrdiff_t kPackedBytes = 4;
  static constexpr ptrdiff_t kColumns = kVectorBytes / 2;

  static HWY_INLINE void unpack(const u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    const auto low = hn::ShiftRight<kHighShift>(load_bytes(kPairs, packed + 4 * x));
    const auto high = hn::ShiftRight<kHighShift>(load_bytes(kPairs, packed + 4 * x + kVectorBytes));
    store_bytes(ConcatEven(kPairs, high, low), rows[1] + 2 * x);
    store_bytes(ConcatOdd(kPairs, high, low), rows[2] + 2 * x);
  }

  static HWY_INLINE void pack(u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    const hn::Half<decltype(kPairs)> half;
    for (const ptrdiff_t at : {x, x + kColumns / 2}) {
      const auto u = hn::ShiftLeft<kHighShift>(load_bytes(half, rows[1] + 2 * at));
      const auto v = hn::ShiftLeft<kHighShift>(load_bytes(half, rows[2] + 2 * at));
      store_bytes(interleave(hn::ScalableTag<u32>(), u, v), packed + 4 * at);
    }
  }
};

template <int kLuma>
struct Packed422 {
  static constexpr ptrdiff_t kPackedBytes = 2;
  static constexpr ptrdiff_t kColumns = 2 * kVectorBytes;

  static HWY_INLINE void unpack(const u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    hn::Vec<decltype(kBytes)> chroma[2];
    for (ptrdiff_t half = 0; half < 2; ++half) {
      const ptrdiff_t at = x + half * kVectorBytes;
      const auto low = LoadU(kBytes, packed + 2 * at);
      const auto high = LoadU(kBytes, packed + 2 * at + kVectorBytes);
      const auto even = ConcatEven(kBytes, high, low);
      const auto odd = ConcatOdd(kBytes, high, low);
      StoreU(kLuma == 0 ? even : odd, kBytes, rows[0] + at);
      chroma[half] = kLuma == 0 ? odd : even;
    }
    StoreU(ConcatEven(kBytes, chroma[1], chroma[0]), kBytes, rows[1] + x / 2);
    StoreU(ConcatOdd(kBytes, chroma[1], chroma[0]), kBytes, rows[2] + x / 2);
  }

  static HWY_INLINE void pack(u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    const hn::Half<decltype(kPairs)> half_pairs;
    const hn::Half<decltype(kHalfBytes)> quarter;
    for (ptrdiff_t at = x; at < x + kColumns; at += kVectorBytes / 2) {
      const auto luma = LoadU(kHalfBytes, rows[0] + at);
      const auto chroma = BitCast(
          kHalfBytes, interleave(half_pairs, LoadU(quarter, rows[1] + at / 2), LoadU(quarter, rows[2] + at / 2)));
      store_bytes(kLuma == 0 ? interleave(kPairs, luma, chroma) : interleave(kPairs, chroma, luma), packed + 2 * at);
    }
  }
};

template <int kRed, int kPixelBytes>
struct Rgb {
  static constexpr ptrdiff_t kPackedBytes = kPixelBytes;
  static constexpr ptrdiff_t kColumns = kVectorBytes / 2;
  static constexpr hn::ScalableTag<i16> kValues{};

  static HWY_INLINE void unpack(const u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    hn::Vec<decltype(kHalfBytes)> bytes[4];
    if constexpr (kPixelBytes == 3) {
      LoadInterleaved3(kHalfBytes, packed + 3 * x, bytes[0], bytes[1], bytes[2]);
    } else {
      LoadInterleaved4(kHalfBytes, packed + 4 * x, bytes[0], bytes[1], bytes[2], bytes[3]);
    }
    const auto blue = PromoteTo(kValues, bytes[2 - kRed]);
    const auto co = PromoteTo(kValues, bytes[kRed]) - blue;
    const auto magenta = blue + hn::ShiftRight<1>(co);
    const auto cg = PromoteTo(kValues, bytes[1]) - magenta;
    StoreU(DemoteTo(kHalfBytes, magenta + hn::ShiftRight<1>(cg)), kHalfBytes, rows[0] + x);
    store_bytes(co + Set(kValues, kColourDifferenceOffset), rows[1] + 2 * x);
    store_bytes(cg + Set(kValues, kColourDifferenceOffset), rows[2] + 2 * x);
  }

  static HWY_INLINE void pack(u8* packed, const ComponentRows& rows, ptrdiff_t x) {
    const auto co = load_bytes(kValues, rows[1] + 2 * x) - Set(kValues, kColourDifferenceOffset);
    const auto cg = load_bytes(kValues, rows[2] + 2 * x) - Set(kValues, kColourDifferenceOffset);
    const auto magenta = PromoteTo(kValues, LoadU(kHalfBytes, rows[0] + x)) - hn::ShiftRight<1>(cg);
    const auto blue = magenta - hn::ShiftRight<1>(co);
    hn::Vec<decltype(kHalfBytes)> bytes[3];
    bytes[kRed] = DemoteTo(kHalfBytes, blue + co);
    bytes[1] = DemoteTo(kHalfBytes, magenta + cg);
    bytes[2 - kRed] = DemoteTo(kHalfBytes, blue);
    if constexpr (kPixelBytes == 3) {
      StoreInterleaved3(bytes[0], bytes[1], bytes[2], kHalfBytes, packed + 3 * x);
    } else {
      StoreInterleaved4(bytes[0], bytes[1], bytes[2], Set(kHalfBytes, 255), kHalfBytes, packed + 4 * x);
    }
  }
};

template <class Layout, RowLayout kLayout, bool kPack>
void convert_row(u8* packed, const ComponentRows& rows, ptrdiff_t begin, ptrdiff_t end) {
  const ComponentRows local = rows;  // Stores of bytes could otherwise change the pointers.
  ptrdiff_t x = begin;
  for (; x + Layout::kColumns <= end; x += Layout::kColumns) {
    if constexpr (kPack) {
      Layout::pack(packed, local, x);
    } else {
      // The hardware's prefetcher stops at every page, and this pass does little but wait for memory.
      for (ptrdiff_t line = 0; line < Layout::kColumns * Layout::kPackedBytes; line += 64) {
        __builtin_prefetch(packed + x * Layout::kPackedBytes + line + kReadAhead);
      }
      if constexpr (Layout::kColumns > kVectorBytes) {
        for (const ptrdiff_t at : {x, x + kVectorBytes}) __builtin_prefetch(local[0] + at + kReadAhead / 2, 1);
        for (const size_t c : {1, 2}) __builtin_prefetch(local[c] + x / 2 + kReadAhead / 4, 1);
      }
      Layout::unpack(packed, local, x);
    }
  }
  const PackingKernels& twin = scalar_packing_table()[static_cast<size_t>(kLayout)];
  (kPack ? twin.pack : twin.unpack)(packed, rows, x, end);
}

template <class Layout, RowLayout kLayout>
constexpr PackingKernels kBothWays{convert_row<Layout, kLayout, false>, convert_row<Layout, kLayout, true>};

const PackingTable& table() {
  static constexpr PackingTable kTable{kBothWays<Uv, RowLayout::uv>,
                                       kBothWays<YHigh, RowLayout::y_high>,
                                       kBothWays<UvHigh, RowLayout::uv_high>,
                                       kBothWays<Packed422<0>, RowLayout::yuy2>,
                                       kBothWays<Packed422<1>, RowLayout::uyvy>,
                                       kBothWays<Rgb<0, 3>, RowLayout::rgb>,
                                       kBothWays<Rgb<2, 3>, RowLayout::bgr>,
                                       kBothWays<Rgb<0, 4>, RowLayout::rgbx>,
                                       kBothWays<Rgb<2, 4>, RowLayout::bgrx>};
  return kTable;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

const PackingKernels& packing_kernels(CodePath path, RowLayout layout) {
  return TPC_DISPATCH(path.simd, table, scalar_packing_table())[static_cast<size_t>(layout)];
}

}  // namespace tpc
#endif
