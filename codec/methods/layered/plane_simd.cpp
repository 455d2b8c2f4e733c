// The plane kernels in SIMD, one block a lane.
#include <bit>

#include "methods/layered/plane_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/layered/plane_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/simd-inl.h"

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

  // Stores the word of the lanes' top bits.
  static HWY_INLINE void store_signs(const V (&v)[kVectors], u64* word) {
    if constexpr (sizeof(T) == 2) {
      const hn::Repartition<std::int8_t, decltype(kTag)> bytes;
      u8* to = reinterpret_cast<u8*>(word);
#pragma GCC unroll 8
      for (size_t i = 0; i < kVectors; i += 2) {
#if HWY_TARGET == HWY_AVX3
        static_cast<void>(bytes);
        StoreMaskBits(kTag, MaskFromVec(v[i]), to + i * kLanes / 8);
        StoreMaskBits(kTag, MaskFromVec(v[i + 1]), to + (i + 1) * kLanes / 8);
#else
        StoreMaskBits(bytes, ConcatOdd(bytes, BitCast(bytes, v[i + 1]), BitCast(bytes, v[i])) < Zero(bytes),
                      to + i * kLanes / 8);
#endif
      }
    } else {
      u64 bits = 0;
      for (size_t i = 0; i < kVectors; ++i) bits |= bits_from_mask(kTag, v[i] < Zero(kTag)) << (i * kLanes);
      *word = bits;
    }
  }

  // The lanes of vector `i` that are set in `word`.
  static HWY_INLINE auto lanes_set(const u64* word, size_t i) {
    if constexpr (kLanes >= 8) {
      return LoadMaskBits(kTag, reinterpret_cast<const u8*>(word) + i * kLanes / 8);
    } else {
      return mask_from_bits(kTag, *word >> (i * kLanes));
    }
  }

  // The magnitude, shifted so that the highest of its `planes` is the lane's top bit. Lower bits follow it.
  static HWY_INLINE V leading_magnitude(V size, const Divider& divider, int planes) {
    const V biased = size + all(divider.bias);
    if constexpr (sizeof(T) == 2) {
      const hn::RebindToUnsigned<decltype(kTag)> d;
      const auto quotient = MulHigh(BitCast(d, biased + biased), Set(d, divider.reciprocal));
      return BitCast(kTag, ShiftLeftSame(quotient, 16 - planes - divider.shift));
    } else {
      const hn::RebindToFloat<decltype(kTag)> d;
      return ShiftLeftSame(ConvertTo(kTag, ConvertTo(d, biased) * Set(d, divider.inverse)), 32 - planes);
    }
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
    return GetLane(MaxOfLanes(kTag, largest));
  }

  static void split(const Tile<T>& tile, int first_diagonal, const Dividers& dividers, TileWords words,
                    PlaneCounts& plane_counts) {
    // Count the planes of all diagonals first, so that the branches below do not wait for each count.
    plane_counts = {};
    u32 live = 0;
#pragma GCC unroll 15
    for (int d = 0; d < kDiagonals; ++d) {
      const T largest = largest_size(tile, d);
      const u32 magnitude = dividers[d].magnitude(largest) * u32{largest >= dividers[d].strong && d >= first_diagonal};
      plane_counts[d] = static_cast<u8>(std::bit_width(2 * magnitude + 1) - 1);
      live |= u32{magnitude != 0} << d;
    }

    for (; live != 0; live &= live - 1) {
      const int d = std::countr_zero(live);
      const Divider divider = dividers[d];
      const int planes = plane_counts[d];
      for (int i = 0; i < diagonal_length(d); ++i) {
        const T* values = tile.values[coefficient_index(d, i)];
        const int at = kDiagonalStart[d] + i;
        V v[kVectors];
        V over[kVectors];
#pragma GCC unroll 8
        for (size_t k = 0; k < kVectors; ++k) v[k] = Load(kTag, values + k * kLanes);
        store_signs(v, words.negative() + at);
#pragma GCC unroll 8
        for (size_t k = 0; k < kVectors; ++k) {
          over[k] = all(divider.strong - 1) - Abs(v[k]);
          v[k] = leading_magnitude(Abs(v[k]), divider, planes);
        }
        store_signs(over, words.strong() + at);
        for (int plane = planes - 1; plane >= 0; --plane) {
          store_signs(v, words.plane(plane) + at);
#pragma GCC unroll 8
          for (V& lanes : v) lanes += lanes;
        }
      }
    }
  }

  static void rebuild(TileWords words, const PlaneCounts& plane_counts, const Multipliers& multipliers, int rows,
                      Tile<T>& tile) {
    for (int index = 0; index < 8 * rows; ++index) {
#pragma GCC unroll 8
      for (size_t k = 0; k < kVectors; ++k) Store(Zero(kTag), kTag, tile.values[index] + k * kLanes);
    }
    u32 live = 0;
#pragma GCC unroll 15
    for (int d = 0; d < kDiagonals; ++d) live |= u32{plane_counts[d] != 0} << d;

    for (; live != 0; live &= live - 1) {
      const int d = std::countr_zero(live);
      const Multiplier by = multipliers[d];
      const int planes = plane_counts[d];
      const V unit = all(1 << by.lowest_plane);
      for (int i = 0; i < diagonal_length(d); ++i) {
        const int at = kDiagonalStart[d] + i;
        V known[kVectors];
#pragma GCC unroll 8
        for (size_t k = 0; k < kVectors; ++k)
          known[k] = IfThenElseZero(lanes_set(words.plane(planes - 1) + at, k), all(1));
        for (int plane = planes - 2; plane >= by.lowest_plane; --plane) {
#pragma GCC unroll 8
          for (size_t k = 0; k < kVectors; ++k) {
            known[k] += known[k] - VecFromMask(kTag, lanes_set(words.plane(plane) + at, k));
          }
        }
#pragma GCC unroll 8
        for (size_t k = 0; k < kVectors; ++k) {
          const V magnitude = known[k] * unit;
          const V offset = IfThenElse(known[k] == all(1), all(by.first_offset), all(by.later_offset));
          const V size = magnitude * all(by.whole_step) + times_q15(magnitude, all(by.step_fraction)) +
                         IfThenZeroElse(known[k] == Zero(kTag), offset);
          Store(IfThenElse(lanes_set(words.negative() + at, k), Neg(size), size), kTag,
                tile.values[coefficient_index(d, i)] + k * kLanes);
        }
      }
    }
  }
};

template <class T>
const PlaneKernels<T>& table() {
  static constexpr PlaneKernels<T> kKernels{Blocks<T>::split, Blocks<T>::rebuild};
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
