// A byte for each of a tile's 64 blocks: the form in which coefficients meet bit planes, since a vector holds more
// bytes than anything else. Included once for each target.
#if defined(TPC_METHODS_LAYERED_BLOCK_BYTES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TPC_METHODS_LAYERED_BLOCK_BYTES_INL_H
#undef TPC_METHODS_LAYERED_BLOCK_BYTES_INL_H
#else
#define TPC_METHODS_LAYERED_BLOCK_BYTES_INL_H
#endif

#include "runtime/simd-inl.h"
#include "transform/transform_kernels.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {

inline constexpr hn::ScalableTag<u8> kBytes{};
inline constexpr size_t kByteLanes = hn::MaxLanes(kBytes);
inline constexpr size_t kByteVectors = kBlocksInTile / kByteLanes;
using ByteVec = hn::Vec<hn::ScalableTag<u8>>;

// On the way to planes. The bytes are signed, and in the blocks' order.
class BytesToWords {
 public:
  // Saturates the lanes.
  template <class V, size_t kCount>
  HWY_INLINE explicit BytesToWords(const V (&v)[kCount]) {
#pragma GCC unroll 4
    for (size_t i = 0; i < kByteVectors; ++i) {
      if constexpr (kCount == 2 * kByteVectors) {
        bytes_[i] = BitCast(kBytes, narrow_in_order(v[2 * i], v[2 * i + 1]));
      } else {
        bytes_[i] = BitCast(kBytes, narrow_in_order(narrow_in_order(v[4 * i], v[4 * i + 1]),
                                                    narrow_in_order(v[4 * i + 2], v[4 * i + 3])));
      }
    }
  }

  // No set bit may leave its byte.
  HWY_INLINE void shift_left(int bits) {
    const hn::ScalableTag<u16> pairs;
#pragma GCC unroll 4
    for (ByteVec& v : bytes_) v = BitCast(kBytes, ShiftLeftSame(BitCast(pairs, v), bits));
  }

  // Stores the word of the bytes' top bits, and moves the next bits up.
  HWY_INLINE void shift_out(u64* word) {
#if HWY_ARCH_ARM
    // NEON cannot collect top bits. Each lane keeps its own bit of the word instead, and pairwise sums join those.
    const uint8x16_t places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    const auto placed = [&](size_t i) HWY_ATTR { return vcltzq_s8(vreinterpretq_s8_u8(bytes_[i].raw)) & places; };
    const uint8x16_t fours = vpaddq_u8(vpaddq_u8(placed(0), placed(1)), vpaddq_u8(placed(2), placed(3)));
    vst1_u8(reinterpret_cast<u8*>(word), vget_low_u8(vpaddq_u8(fours, fours)));
#else
#pragma GCC unroll 4
    for (size_t i = 0; i < kByteVectors; ++i)
      StoreMaskBits(kBytes, MaskFromVec(bytes_[i]), reinterpret_cast<u8*>(word) + i * kByteLanes / 8);
#endif
#pragma GCC unroll 4
    for (ByteVec& v : bytes_) v += v;
  }

 private:
  ByteVec bytes_[kByteVectors];
};

// On the way from planes. The bytes are in the order that interleaving, which works within 128 bits, turns into the
// blocks' order.
class WordsToBytes {
 public:
  HWY_INLINE WordsToBytes() {
#pragma GCC unroll 4
    for (ByteVec& v : bytes_) v = Zero(kBytes);
  }

  // Each block's byte is all ones if it is in the word.
  static HWY_INLINE ByteVec mask(u64 word, size_t vector) {
    HWY_ALIGN static constexpr auto kSources = [] {
      std::array<u8, kBlocksInTile> sources{};
      for (size_t i = 0; i < sources.size(); ++i)
        sources[i] = static_cast<u8>((i - i % kByteLanes + i / 8 % 2 * kByteLanes / 2) / 8 + i % kByteLanes / 16);
      return sources;
    }();
    const hn::ScalableTag<u64> words;
    const ByteVec own = bytes_at(BitCast(kBytes, Set(words, word)), Load(kBytes, &kSources[vector * kByteLanes]));
    return VecFromMask(kBytes, TestBit(own, BitCast(kBytes, Set(words, 0x8040201008040201))));
  }

  // Halves the bytes, and sets their top bits from the word: that is a mean with the mask. Call it at most eight times.
  HWY_INLINE void shift_in(u64 word) {
#pragma GCC unroll 4
    for (size_t i = 0; i < kByteVectors; ++i) bytes_[i] = AverageRound(bytes_[i], mask(word, i));
  }

  // The numbers that `count` words have made, the first being their lowest bit.
  [[nodiscard]] HWY_INLINE ByteVec numbers(size_t vector, int count) const {
    const hn::ScalableTag<u16> pairs;
    return BitCast(kBytes, ShiftRightSame(BitCast(pairs, bytes_[vector]), 8 - count));
  }

  // Makes signed numbers of 16 bits from their low and their high bytes. Fills sizeof(T) vectors.
  template <class V>
  static HWY_INLINE void widen(ByteVec low, ByteVec high, V* to) {
    const hn::ScalableTag<i16> d;
    const hn::Vec<decltype(d)> pairs[2]{BitCast(d, InterleaveLower(kBytes, low, high)),
                                        BitCast(d, InterleaveUpper(kBytes, low, high))};
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; ++i) {
      if constexpr (sizeof(hn::TFromV<V>) == 2) {
        to[i] = pairs[i];
      } else {
        to[2 * i] = PromoteTo(hn::DFromV<V>(), LowerHalf(pairs[i]));
        to[2 * i + 1] = PromoteTo(hn::DFromV<V>(), UpperHalf(hn::Half<decltype(d)>(), pairs[i]));
      }
    }
  }

 private:
  ByteVec bytes_[kByteVectors];
};

}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
