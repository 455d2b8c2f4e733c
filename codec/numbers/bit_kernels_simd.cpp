// The bit kernels without the PEXT instruction, a word in each SIMD lane.
#include <algorithm>
#include <array>

#include "numbers/bit_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numbers/bit_kernels_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numbers/pext-inl.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

constexpr size_t kLanes = hn::MaxLanes(kWords);

// Words go through vectors and through the serial string in separate loops of this many, so that neither waits for
// the other's stores.
constexpr size_t kBatch = 256;
using Batch = u64[kBatch + kLanes];

// How many ones each word of a batch has. NEON counts only in vectors, so there it pays to count all of them first.
class Lengths {
 public:
#if HWY_ARCH_ARM
  HWY_INLINE Lengths(const u64* words, size_t count) {
    for (size_t i = 0; i < count; i += 8) {
      const auto pair = [&](size_t at) HWY_ATTR { return vcntq_u8(vreinterpretq_u8_u64(vld1q_u64(words + i + at))); };
      const uint8x16_t halves = vpaddq_u8(vpaddq_u8(pair(0), pair(2)), vpaddq_u8(pair(4), pair(6)));
      vst1_u8(lengths_ + i, vget_low_u8(vpaddq_u8(halves, halves)));
    }
  }
  HWY_INLINE size_t operator[](size_t i) const { return lengths_[i]; }

 private:
  u8 lengths_[kBatch];
#else
  HWY_INLINE Lengths(const u64* words, size_t /*count*/) : words_(words) {}
  HWY_INLINE size_t operator[](size_t i) const { return hwy::PopCount(words_[i]); }

 private:
  const u64* words_;
#endif
};

// Looking these up takes no branch for a count of 64.
constexpr auto kLowBits = [] {
  std::array<u64, 65> words{};
  for (size_t count = 0; count < words.size(); ++count) words[count] = low_bits(count);
  return words;
}();

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3

HWY_INLINE void gather_batch(const u64* words, const u64* masks, size_t size, BitWriter& string) {
  HWY_ALIGN Batch bits;
  for (size_t i = 0; i < size; i += kLanes) {
    const Words mask = LoadU(kWords, masks + i);
    Store(pack(LoadU(kWords, words + i) & mask, mask), kWords, bits + i);
  }
  const Lengths lengths(masks, size);
  for (size_t i = 0; i < size; ++i) string.put(bits[i], lengths[i]);
}

HWY_INLINE size_t scatter_batch(const u64* string, size_t position, const u64* masks, size_t size, u64* words) {
  HWY_ALIGN Batch bits;
  const Lengths lengths(masks, size);
  for (size_t i = 0; i < size; ++i) {
    bits[i] = word_at(string, position);
    position += lengths[i];
  }
  for (size_t i = 0; i < size; i += kLanes)
    StoreU(LoadU(kWords, words + i) | spread(Load(kWords, bits + i), LoadU(kWords, masks + i)), kWords, words + i);
  return position;
}

#else

// Three words in five have no one to move. With only two words in a vector, it pays to pick out the others first, in a
// loop without a branch. These are the words at the first two `indices`.
HWY_INLINE Words two_words(const u64* words, const u32* indices) {
  const hn::Full64<u64> one;
  return Combine(kWords, LoadU(one, words + indices[1]), LoadU(one, words + indices[0]));
}

HWY_INLINE void gather_batch(const u64* words, const u64* masks, size_t size, BitWriter& string) {
  const Lengths lengths(masks, size);
  u32 indices[kBatch + 1];
  size_t positions[kBatch];
  size_t picked = 0;
  size_t position = string.size();
#pragma GCC unroll 2
  for (size_t i = 0; i < size; ++i) {
    const size_t length = lengths[i];
    const bool any = (words[i] & masks[i]) != 0;
    indices[picked] = static_cast<u32>(i);
    positions[picked] = position;
    picked += any ? 1 : 0;
    position += length;
  }
  indices[picked] = 0;
  HWY_ALIGN Batch bits;
  for (size_t i = 0; i < picked; i += kLanes) {
    const Words mask = two_words(masks, indices + i);
    Store(pack(two_words(words, indices + i) & mask, mask), kWords, bits + i);
  }
  string.put_sparse(position, bits, positions, picked);
}

HWY_INLINE size_t scatter_batch(const u64* string, size_t position, const u64* masks, size_t size, u64* words) {
  const Lengths lengths(masks, size);
  u32 indices[kBatch + 1];
  HWY_ALIGN Batch bits;
  size_t picked = 0;
#pragma GCC unroll 2
  for (size_t i = 0; i < size; ++i) {
    const size_t length = lengths[i];
    const u64 next = bits_at(string, position, length);
    indices[picked] = static_cast<u32>(i);
    bits[picked] = next;
    picked += (next & kLowBits[length]) != 0 ? 1 : 0;
    position += length;
  }
  indices[picked] = 0;
  for (size_t i = 0; i < picked; i += kLanes)
    Store(spread(Load(kWords, bits + i), two_words(masks, indices + i)), kWords, bits + i);
#pragma GCC unroll 2
  for (size_t i = 0; i < picked; ++i) words[indices[i]] |= bits[i];
  return position;
}

#endif

void gather(const u64* words, const u64* masks, size_t count, BitWriter& string) {
  BitWriter local = string;
  for (size_t i = 0; i < count; i += kBatch) gather_batch(words + i, masks + i, std::min(kBatch, count - i), local);
  string = local;
}

size_t scatter(const u64* string, size_t position, const u64* masks, size_t count, u64* words) {
  for (size_t i = 0; i < count; i += kBatch)
    position = scatter_batch(string, position, masks + i, std::min(kBatch, count - i), words + i);
  return position;
}

// Of two pairs, the first bits in the low nibble and the second bits in the high one.
constexpr u32 sorted_pairs(u32 nibble) {
  const auto even_bits = [](u32 bits) { return (bits & 1) | (bits >> 1 & 2); };
  return even_bits(nibble) | even_bits(nibble >> 1) << 4;
}

// A nibble's bits in the even places of a byte.
constexpr u32 spaced(u32 nibble) { return nibble == 0 ? 0 : nibble % 2 + 4 * spaced(nibble / 2); }

struct Pairs {
  Words first;
  Words second;
};

// `words` has two vectors, or only one if not `both`.
HWY_INLINE Pairs unzip(const u64* words, bool both) {
  const auto sorted = [](const u64* from)
                          HWY_ATTR { return BitCast(k8, Nibbles(LoadU(kWords, from)).entries<sorted_pairs, 2>()); };
  const V8 low = sorted(words);
  const V8 high = sorted(both ? words + kLanes : words);
  const Words even = BitCast(kWords, ConcatEven(k8, high, low));
  const Words odd = BitCast(kWords, ConcatOdd(k8, high, low));
  const Words swapped = (hn::ShiftRight<4>(even) ^ odd) & BitCast(kWords, constant<15>(k8));
  return {even ^ hn::ShiftLeft<4>(swapped), odd ^ swapped};
}

HWY_INLINE void zip(Pairs pairs, u64* words, bool both) {
  const Nibbles first(pairs.first);
  const Nibbles second(pairs.second);
  V8 even = look_up<spaced>(first.low) | look_up<spaced, 1>(second.low);
  V8 odd = look_up<spaced>(first.high) | look_up<spaced, 1>(second.high);
  interleave_whole(even, odd);
  StoreU(BitCast(kWords, both ? odd : even), kWords, both ? words + kLanes : words);
  StoreU(BitCast(kWords, even), kWords, words);
}

void split_pairs(const u64* words, size_t count, u64* either, BitWriter& firsts, BitWriter& seconds) {
  BitWriter local_firsts = firsts;
  BitWriter local_seconds = seconds;
  for (size_t start = 0; start < count; start += kBatch, words += 2 * kBatch, either += kBatch) {
    HWY_ALIGN u64 first[kBatch + kSpareWords];
    HWY_ALIGN Batch first_bits;
    HWY_ALIGN Batch second_bits;
    const size_t size = std::min(kBatch, count - start);
    for (size_t i = 0; i < size; i += kLanes) {
      const Pairs pairs = unzip(words + 2 * i, 2 * i + kLanes < 2 * size);
      Store(pairs.first, kWords, first + i);
      StoreU(pairs.first | pairs.second, kWords, either + i);
      Store(pack(pairs.first, pairs.first | pairs.second), kWords, first_bits + i);
      Store(pack(pairs.first & pairs.second, pairs.first), kWords, second_bits + i);
    }
    const Lengths first_lengths(either, size);
    const Lengths second_lengths(first, size);
    for (size_t i = 0; i < size; ++i) {
      local_firsts.put(first_bits[i], first_lengths[i]);
      local_seconds.put(second_bits[i], second_lengths[i]);
    }
  }
  firsts = local_firsts;
  seconds = local_seconds;
}

void join_pairs(const u64* either, size_t count, const u64* firsts, const u64* seconds, u64* words) {
  size_t in_firsts = 0;
  size_t in_seconds = 0;
  for (size_t start = 0; start < count; start += kBatch, words += 2 * kBatch, either += kBatch) {
    HWY_ALIGN u64 first[kBatch + kSpareWords];
    HWY_ALIGN Batch second;
    const size_t size = std::min(kBatch, count - start);
    const Lengths lengths(either, size);
    for (size_t i = 0; i < size; ++i) {
      const size_t length = lengths[i];
      first[i] = bits_at(firsts, in_firsts, length);
      in_firsts += length;
    }
    for (size_t i = 0; i < size; i += kLanes) {
      const Words any = LoadU(kWords, either + i);
      const Words own = spread(Load(kWords, first + i), any);
      Store(own, kWords, first + i);
      Store(any ^ own, kWords, second + i);
    }
    in_seconds = scatter_batch(seconds, in_seconds, first, size, second);
    for (size_t i = 0; i < size; i += kLanes)
      zip({Load(kWords, first + i), Load(kWords, second + i)}, words + 2 * i, 2 * i + kLanes < 2 * size);
  }
}

size_t count_ones(const u64* words, size_t count) {
  size_t total = 0;
  for (size_t i = 0; i < count; ++i) total += hwy::PopCount(words[i]);
  return total;
}

const BitKernels& table() {
  static constexpr BitKernels kKernels{for_encoders(gather), scatter, for_encoders(split_pairs), join_pairs,
                                       count_ones};
  return kKernels;
}

}  // namespace
}  // namespace tpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace tpc {

const BitKernels& bit_kernels(CodePath path) {
#if HWY_ARCH_X86_64
  if (path.pext) return pext_bit_kernels();
#endif
  return TPC_DISPATCH(path.simd, table, scalar_bit_kernels());
}

}  // namespace tpc
#endif
