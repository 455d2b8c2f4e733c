// The plain twins of the bit kernels.
#include <bit>

#include "numbers/bit_kernels.h"

namespace tpc {
namespace {

u64 lowest_one(u64 word) { return word & (0 - word); }

// The place of `bit` among the ones of `mask`.
int rank(u64 bit, u64 mask) { return std::popcount(mask & (bit - 1)); }

void gather(const u64* words, const u64* masks, size_t count, BitWriter& string) {
  for (size_t i = 0; i < count; ++i) {
    u64 packed = 0;
    for (u64 ones = words[i] & masks[i]; ones != 0; ones &= ones - 1) {
      packed |= u64{1} << rank(lowest_one(ones), masks[i]);
    }
    string.put(packed, static_cast<size_t>(std::popcount(masks[i])));
  }
}

size_t scatter(const u64* string, size_t position, const u64* masks, size_t count, u64* words) {
  for (size_t i = 0; i < count; ++i) {
    const auto length = static_cast<size_t>(std::popcount(masks[i]));
    u64 places = masks[i];
    for (u64 bits = bits_at(string, position, length) & low_bits(length); bits != 0; bits >>= 1, places &= places - 1) {
      if ((bits & 1) != 0) words[i] |= lowest_one(places);
    }
    position += length;
  }
  return position;
}

void split_pairs(const u64* words, size_t count, u64* either, BitWriter& firsts, BitWriter& seconds) {
  for (size_t i = 0; i < count; ++i) {
    u64 first = 0;
    u64 second = 0;
    for (size_t pair = 0; pair < 64; ++pair) {
      const u64 bits = words[2 * i + pair / 32] >> (2 * pair % 64);
      first |= (bits & 1) << pair;
      second |= (bits >> 1 & 1) << pair;
    }
    either[i] = first | second;
    gather(&first, &either[i], 1, firsts);
    gather(&second, &first, 1, seconds);
  }
}

void join_pairs(const u64* either, size_t count, const u64* firsts, const u64* seconds, u64* words) {
  size_t in_firsts = 0;
  size_t in_seconds = 0;
  for (size_t i = 0; i < count; ++i) {
    u64 first = 0;
    in_firsts = scatter(firsts, in_firsts, &either[i], 1, &first);
    u64 second = either[i] & ~first;
    in_seconds = scatter(seconds, in_seconds, &first, 1, &second);
    words[2 * i] = words[2 * i + 1] = 0;
    for (size_t pair = 0; pair < 64; ++pair) {
      const u64 bits = (first >> pair & 1) | (second >> pair & 1) << 1;
      words[2 * i + pair / 32] |= bits << (2 * pair % 64);
    }
  }
}

size_t count_ones(const u64* words, size_t count) {
  size_t ones = 0;
  for (size_t i = 0; i < count; ++i) ones += static_cast<size_t>(std::popcount(words[i]));
  return ones;
}

}  // namespace

const BitKernels& scalar_bit_kernels() {
  static constexpr BitKernels kKernels{gather, scatter, split_pairs, join_pairs, count_ones};
  return kKernels;
}

}  // namespace tpc
