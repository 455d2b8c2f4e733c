// The plane kernels in SIMD, one block a lane.
#include <bit>
#include <utility>

#include "methods/layered/plane_kernels.h"
#include "numbers/short_bit_width.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/layered/plane_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "methods/layered/block_bytes-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

using namespace layered;

// One coefficient of all 64 blocks.
template <class T>
struct Blocks {
  static constexpr hn::ScalableTag<T> kTag{};
  static constexpr size_t kLanes = hn::MaxLanes(kTag);
  static constexpr size_t kVectors = kBlocksInTile / kLanes;
  using V = hn::Vec<decltype(kTag)>;

  static HWY_INLINE V all(i32 value) { return Set(kTag, static_cast<T>(value)); }

  static HWY_INLINE V magnitude(V size, const Divider& divider) {
    const V biased = size + all(divider.bias);
    if constexpr (sizeof(T) == 2) {
      const hn::RebindToUnsigned<decltype(kTag)> d;
#if HWY_ARCH_ARM
      // NEON multiplies and doubles in one instruction, for signed lanes. The reciprocal fits those only as a negative.
      const auto quotient = BitCast(d, V(vqdmulhq_s16(Neg(biased).raw, all(-divider.reciprocal).raw)));
#else
      const auto quotient = MulHigh(BitCast(d, biased + biased), Set(d, divider.reciprocal));
#endif
      return BitCast(kTag, ShiftRightSame(quotient, divider.shift));
    } else {
      const hn::RebindToFloat<decltype(kTag)> d;
      return ConvertTo(kTag, ConvertTo(d, biased) * Set(d, divider.inverse));
    }
  }

  // A signed byte holds seven planes.
  static HWY_INLINE void store_planes(const V (&magnitudes)[kVectors], int lowest, int count, TileWords words) {
    BytesToWords bytes(magnitudes);
    bytes.shift_left(8 - count);
    for (int plane = lowest + count - 1; plane >= lowest; --plane) bytes.shift_out(words.plane(plane));
  }

  static HWY_INLINE void split_coefficient(const T* values, const Divider& divider, int planes, TileWords words) {
    V v[kVectors];
    V over[kVectors];
#pragma GCC unroll 16
    for (size_t k = 0; k < kVectors; ++k) v[k] = Load(kTag, values + k * kLanes);
    BytesToWords(v).shift_out(words.negative());
#pragma GCC unroll 16
    for (size_t k = 0; k < kVectors; ++k) {
      over[k] = all(divider.strong - 1) - Abs(v[k]);
      v[k] = magnitude(Abs(v[k]), divider);
    }
    BytesToWords(over).shift_out(words.strong());
    int lowest = 0;
    for (; planes - lowest > 7; lowest += 7) {
      V low[kVectors];
#pragma GCC unroll 16
      for (size_t k = 0; k < kVectors; ++k) {
        low[k] = v[k] & all(127);
        v[k] = BitCast(kTag, hn::ShiftRight<7>(BitCast(hn::RebindToUnsigned<decltype(kTag)>(), v[k])));
      }
      store_planes(low, lowest, 7, words);
    }
    store_planes(v, lowest, planes - lowest, words);
  }

  static HWY_INLINE T largest_size(const Tile<T>& tile, int diagonal) {
    V largest = Zero(kTag);
    const int length = diagonal_length(diagonal);
#pragma GCC unroll 8
    for (int i = 0; i < length; ++i) {
      const T* values = tile.values[coefficient_index(diagonal, i)];
#pragma GCC unroll 8
      for (size_t k = 0; k < kVectors; ++k) largest = Max(largest, Abs(Load(kTag, values + k * kLanes)));
    }
    return largest_lane(largest);
  }

  static void split(const Tile<T>& tile, int first_diagonal, const Dividers& dividers, TileWords words,
                    PlaneCounts& plane_counts) {
    // Count the planes of all diagonals first, so that the branches below do not wait for each count.
    plane_counts = {};
    u32 live = 0;
#pragma GCC unroll 15
    for (int d = 0; d < kDiagonals; ++d) {
      if (d < first_diagonal) continue;
      const T largest = largest_size(tile, d);
      const u32 magnitude = dividers[d].magnitude(largest) * u32{largest >= dividers[d].strong};
      plane_counts[d] = static_cast<u8>(short_bit_width(magnitude));
      live |= u32{magnitude != 0} << d;
    }

    for (; live != 0; live &= live - 1) {
      const int d = std::countr_zero(live);
      const Divider divider = dividers[d];
      const int planes = plane_counts[d];
      for (int i = 0; i < diagonal_length(d); ++i)
        split_coefficient(tile.values[coefficient_index(d, i)], divider, planes, words.coefficient(d, i));
    }
  }

  static HWY_INLINE V size_of(V known, const Multiplier& by) {
    const V magnitude = known * all(1 << by.lowest_plane);
    const V offset = IfThenElse(known == all(1), all(by.first_offset), all(by.later_offset));
    return magnitude * all(by.whole_step) + times_q15(magnitude, all(by.step_fraction)) +
           IfThenZeroElse(known == Zero(kTag), offset);
  }

  // Up to three planes and a sign choose among 16 values, which a byte shuffle looks up. Most diagonals have no more.
  static HWY_INLINE void rebuild_by_table(TileWords words, int d, int planes, const Multiplier& by, Tile<T>& tile) {
    const hn::RebindToUnsigned<decltype(kTag)> pairs;
    const auto sizes = BitCast(pairs, size_of(Iota(kTag, 0) & all(7), by));
    const auto opposites = Zero(pairs) - sizes;
    const ByteVec low_bytes = BitCast(kBytes, (sizes & Set(pairs, 0xFF)) | hn::ShiftLeft<8>(opposites));
    const ByteVec high_bytes = BitCast(kBytes, hn::ShiftRight<8>(sizes) | (opposites & Set(pairs, 0xFF00)));
    for (int i = 0; i < diagonal_length(d); ++i) {
      const TileWords own = words.coefficient(d, i);
      WordsToBytes bytes;
      bytes.shift_in(*own.negative());
      for (int plane = by.lowest_plane; plane < planes; ++plane) bytes.shift_in(*own.plane(plane));
#pragma GCC unroll 4
      for (size_t k = 0; k < kByteVectors; ++k) {
        const ByteVec indices = bytes.numbers(k, 1 + planes - by.lowest_plane);
        V values[2];
        WordsToBytes::widen(bytes_at(low_bytes, indices), bytes_at(high_bytes, indices), values);
        Store(values[0], kTag, tile.values[coefficient_index(d, i)] + 2 * k * kLanes);
        Store(values[1], kTag, tile.values[coefficient_index(d, i)] + (2 * k + 1) * kLanes);
      }
    }
  }

  // Appends the `count` planes from `lowest` up to the lanes of `known`.
  static HWY_INLINE void append_planes(TileWords words, int lowest, int count, V (&known)[kVectors]) {
    WordsToBytes bytes;
    for (int plane = lowest; plane < lowest + count; ++plane) bytes.shift_in(*words.plane(plane));
    V fresh[kVectors];
#pragma GCC unroll 4
    for (size_t k = 0; k < kByteVectors; ++k)
      WordsToBytes::widen(bytes.numbers(k, count), Zero(kBytes), fresh + k * sizeof(T));
#pragma GCC unroll 16
    for (size_t k = 0; k < kVectors; ++k) known[k] = ShiftLeftSame(known[k], count) | fresh[k];
  }

  static HWY_INLINE void rebuild_coefficient(TileWords words, int planes, const Multiplier& by, T* values) {
    V known[kVectors];
#pragma GCC unroll 16
    for (V& lanes : known) lanes = Zero(kTag);
    for (int end = planes; end > by.lowest_plane; end -= 8) {
      const int count = std::min(8, end - by.lowest_plane);
      append_planes(words, end - count, count, known);
    }
    V signs[kVectors];
#pragma GCC unroll 4
    for (size_t k = 0; k < kByteVectors; ++k) {
      const ByteVec negative = WordsToBytes::mask(*words.negative(), k);
      WordsToBytes::widen(negative, negative, signs + k * sizeof(T));
    }
#pragma GCC unroll 16
    for (size_t k = 0; k < kVectors; ++k)
      Store((size_of(known[k], by) ^ signs[k]) - signs[k], kTag, values + k * kLanes);
  }

  static HWY_INLINE void clear(int d, Tile<T>& tile) {
    for (int i = 0; i < diagonal_length(d); ++i) {
#pragma GCC unroll 16
      for (size_t k = 0; k < kVectors; ++k) Store(Zero(kTag), kTag, tile.values[coefficient_index(d, i)] + k * kLanes);
    }
  }

  static BlocksInUse rebuild(TileWords words, const PlaneCounts& plane_counts, const Multipliers& multipliers,
                             u32& filled, Tile<T>& tile) {
    const hn::Full128<u8> counts;
    auto live = static_cast<u32>(bits_from_mask(counts, LoadU(counts, plane_counts.data()) != Zero(counts)));
    live &= low_bits(kDiagonals);
    for (u32 stale = std::exchange(filled, live) & ~live; stale != 0; stale &= stale - 1)
      clear(std::countr_zero(stale), tile);

    BlocksInUse used{};
    for (; live != 0; live &= live - 1) {
      const int d = std::countr_zero(live);
      const Multiplier by = multipliers[d];
      const int planes = plane_counts[d];
      for (int i = 0; i < diagonal_length(d); ++i)
        used[std::max(0, d - 7) + i] |= *words.coefficient(d, i).significant();
      if constexpr (sizeof(T) == 2) {
        if (planes - by.lowest_plane <= 3) {
          rebuild_by_table(words, d, planes, by, tile);
          continue;
        }
      }
      for (int i = 0; i < diagonal_length(d); ++i)
        rebuild_coefficient(words.coefficient(d, i), planes, by, tile.values[coefficient_index(d, i)]);
    }
    return used;
  }
};

template <class T>
const PlaneKernels<T>& table() {
  static constexpr PlaneKernels<T> kKernels{for_encoders(Blocks<T>::split), Blocks<T>::rebuild};
  return kKernels;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc::layered {

template <class T>
const PlaneKernels<T>& plane_kernels(CodePath path) {
  return TPC_DISPATCH(path.simd, table<T>, scalar_plane_kernels<T>());
}

template const PlaneKernels<i16>& plane_kernels(CodePath path);
template const PlaneKernels<i32>& plane_kernels(CodePath path);

}  // namespace tpc::layered
#endif
