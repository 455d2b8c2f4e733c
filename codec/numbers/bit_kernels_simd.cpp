// The bit kernels without PEXT: a word in each SIMD lane, packed or spread by doubling fields.
#include <algorithm>

#include "numbers/bit_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numbers/bit_kernels_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "runtime/dispatch.h"

#if TPC_SIMD_TARGET
HWY_BEFORE_NAMESPACE();
namespace tpc::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<u64> kWords;
using Words = hn::Vec<hn::ScalableTag<u64>>;
constexpr size_t kLanes = hn::MaxLanes(kWords);

// Words go through vectors and through the serial string in separate loops of this many, so that neither waits for
// the other's stores.
constexpr size_t kBatch = 64;

// The lower `width` bits of every field of twice that width.
constexpr u64 lower_halves(int width) { return ~u64{0} / ((u64{1} << width) + 1); }

template <int kWidth>
HWY_INLINE Words lower(Words v) {
  return v & Set(kWords, lower_halves(kWidth));
}

HWY_INLINE Words select(Words mask, Words yes, Words no) { return (mask & yes) | AndNot(mask, no); }

// For each width from 1 to 32: how many places the mask leaves out in the lower half of each field of twice that width.
struct Gaps {
  Words in1, in2, in4, in8, in16, in32;
  Words total;

  HWY_INLINE explicit Gaps(Words mask) {
    total = Not(mask);
    in1 = widen<1>();
    in2 = widen<2>();
    in4 = widen<4>();
    in8 = widen<8>();
    in16 = widen<16>();
    in32 = widen<32>();
  }

  template <int kWidth>
  HWY_INLINE Words widen() {
    const Words low = lower<kWidth>(total);
    total = low + lower<kWidth>(hn::ShiftRight<kWidth>(total));
    return low;
  }
};

// Shifts every field of 2 × kWidth bits by its own gap, which is at most kWidth. Fields narrower than a lane that can
// be shifted alone take the gap's binary digits one by one.
template <int kWidth, bool kLeft, int kDigit = 0>
HWY_INLINE Words shift_fields(Words v, Words gaps) {
  if constexpr (kWidth >= 8) {
    const hn::Repartition<hwy::UnsignedFromSize<kWidth / 4>, decltype(kWords)> fields;
    return BitCast(kWords,
                   kLeft ? BitCast(fields, v) << BitCast(fields, gaps) : BitCast(fields, v) >> BitCast(fields, gaps));
  } else if constexpr ((1 << kDigit) > kWidth) {
    return v;
  } else {
    const Words digit = hn::ShiftRight<kDigit>(gaps) & Set(kWords, ~u64{0} / low_bits(size_t{2} * kWidth));
    const Words moving = hn::ShiftLeft<2 * kWidth>(digit) - digit;
    const Words shifted = kLeft ? select(moving, hn::ShiftLeft<1 << kDigit>(v), v)
                                : hn::ShiftRight<1 << kDigit>(v & moving) | AndNot(moving, v);
    return shift_fields<kWidth, kLeft, kDigit + 1>(shifted, gaps);
  }
}

// Both halves of each field are packed; closes the gap between them.
template <int kWidth>
HWY_INLINE Words close_gaps(Words v, Words gaps) {
  const Words low = lower<kWidth>(v);
  return low | shift_fields<kWidth, false>(v ^ low, gaps);
}

// Stray bits stay above the wanted ones in each half, and the mask removes them at the end.
template <int kWidth>
HWY_INLINE Words open_gaps(Words v, Words gaps) {
  return select(Set(kWords, lower_halves(kWidth)), v, shift_fields<kWidth, true>(v, gaps));
}

// Three words in five have no set bit to move. They are filtered out first, without a branch.
struct Batch {
  HWY_ALIGN u64 bits[kBatch + kLanes];
  HWY_ALIGN u64 masks[kBatch + kLanes];
  size_t places[kBatch];

  // Returns the batch's new size.
  HWY_INLINE size_t add(size_t size, u64 word, u64 mask, size_t place) {
    bits[size] = word;
    masks[size] = mask;
    places[size] = place;
    return size + (word != 0 ? 1 : 0);
  }

  template <class Move>
  HWY_INLINE void move_bits(size_t size, const Move& move) {
    StoreU(Zero(kWords), kWords, bits + size);
    StoreU(Zero(kWords), kWords, masks + size);
    for (size_t i = 0; i < size; i += kLanes)
      Store(move(Load(kWords, bits + i), Load(kWords, masks + i)), kWords, bits + i);
  }
};

void gather(const u64* words, const u64* masks, size_t count, BitWriter& string) {
  Batch batch;
  for (size_t start = 0; start < count; start += kBatch) {
    size_t size = 0;
    size_t end = string.size();
    for (size_t i = start; i < std::min(start + kBatch, count); ++i) {
      const u64 mask = masks[i];
      size = batch.add(size, words[i] & mask, mask, end);
      end += hwy::PopCount(mask);
    }
    batch.move_bits(size, [](Words v, Words mask) HWY_ATTR {
      const Gaps gaps(mask);
      v = v - (hn::ShiftRight<1>(v) & gaps.in1);
      v = close_gaps<4>(close_gaps<2>(v, gaps.in2), gaps.in4);
      return close_gaps<32>(close_gaps<16>(close_gaps<8>(v, gaps.in8), gaps.in16), gaps.in32);
    });
    string.put_sparse(end, batch.bits, batch.places, size);
  }
}

size_t scatter(const u64* string, size_t position, const u64* masks, size_t count, u64* words) {
  Batch batch;
  for (size_t start = 0; start < count; start += kBatch) {
    size_t size = 0;
    for (size_t i = start; i < std::min(start + kBatch, count); ++i) {
      const u64 mask = masks[i];
      const size_t length = hwy::PopCount(mask);
      const u64 own = ((u64{1} << length % 64) - 1) | (0 - u64{length / 64});  // low_bits(), but with no branch.
      size = batch.add(size, bits_at(string, position) & own, mask, i);
      position += length;
    }
    batch.move_bits(size, [](Words v, Words mask) HWY_ATTR {
      const Gaps gaps(mask);
      v = open_gaps<8>(open_gaps<16>(open_gaps<32>(v, gaps.in32), gaps.in16), gaps.in8);
      return open_gaps<1>(open_gaps<2>(open_gaps<4>(v, gaps.in4), gaps.in2), gaps.in1) & mask;
    });
    for (size_t i = 0; i < size; ++i) words[batch.places[i]] |= batch.bits[i];
  }
  return position;
}

// Exchanges the two middle quarters of every field of 4 × kWidth bits.
template <int kWidth>
HWY_INLINE Words swap_middles(Words v) {
  const Words differ = (v ^ hn::ShiftRight<kWidth>(v)) & Set(kWords, lower_halves(2 * kWidth) & ~lower_halves(kWidth));
  return v ^ differ ^ hn::ShiftLeft<kWidth>(differ);
}

constexpr hn::Repartition<u32, decltype(kWords)> kHalves;

// First bits in the lower half of each word, second bits in the upper.
HWY_INLINE auto sort_pairs(Words v) {
  return BitCast(kHalves, swap_middles<16>(swap_middles<8>(swap_middles<4>(swap_middles<2>(swap_middles<1>(v))))));
}

HWY_INLINE Words unsort_pairs(Words v) {
  return swap_middles<1>(swap_middles<2>(swap_middles<4>(swap_middles<8>(swap_middles<16>(v)))));
}

void unzip(const u64* words, size_t count, u64* first, u64* second, u64* either) {
  for (size_t i = 0; i < count; i += kLanes) {
    const auto low = sort_pairs(LoadU(kWords, words + 2 * i));
    const auto high = 2 * i + kLanes < 2 * count ? sort_pairs(LoadU(kWords, words + 2 * i + kLanes)) : low;
    const Words firsts = BitCast(kWords, ConcatEven(kHalves, high, low));
    const Words seconds = BitCast(kWords, ConcatOdd(kHalves, high, low));
    StoreU(firsts, kWords, first + i);
    StoreU(seconds, kWords, second + i);
    StoreU(firsts | seconds, kWords, either + i);
  }
}

void zip(const u64* first, const u64* second, const u64* either, size_t count, u64* words) {
  const hn::Rebind<u32, decltype(kWords)> halves;
  const hn::Repartition<u8, decltype(halves)> bytes;
  const auto widened = [&](const u64* from, size_t half) HWY_ATTR {
    return PromoteTo(kWords, BitCast(halves, LoadU(bytes, reinterpret_cast<const u8*>(from) + 4 * half)));
  };
  for (size_t half = 0; half < 2 * count; half += kLanes) {
    const Words firsts = widened(first, half);
    const Words seconds = widened(second, half) | AndNot(firsts, widened(either, half));
    StoreU(unsort_pairs(firsts | hn::ShiftLeft<32>(seconds)), kWords, words + half);
  }
}

size_t count_ones(const u64* words, size_t count) {
  Words sums = Zero(kWords);
  for (size_t i = 0; i < count; i += kLanes) {
    sums += IfThenElseZero(FirstN(kWords, std::min(kLanes, count - i)), PopulationCount(LoadU(kWords, words + i)));
  }
  return GetLane(SumOfLanes(kWords, sums));
}

const BitKernels& table() {
  static constexpr BitKernels kKernels{gather, scatter, unzip, zip, count_ones};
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
