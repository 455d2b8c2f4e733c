// The bit kernels on BMI2, where one instruction gathers or scatters a word.
#include <immintrin.h>

#include "numbers/bit_kernels.h"

#define TPC_BMI2 __attribute__((target("bmi,bmi2,popcnt")))

namespace tpc {
namespace {

constexpr u64 kEven = 0x5555555555555555;
constexpr u64 kOdd = ~kEven;

TPC_BMI2 size_t ones(u64 word) { return static_cast<size_t>(_mm_popcnt_u64(word)); }

TPC_BMI2 void gather(const u64* words, const u64* masks, size_t count, BitWriter& string) {
  BitWriter local = string;
#pragma GCC unroll 2
  for (size_t i = 0; i < count; ++i) local.put(_pext_u64(words[i], masks[i]), ones(masks[i]));
  string = local;
}

TPC_BMI2 size_t scatter(const u64* string, size_t position, const u64* masks, size_t count, u64* words) {
  for (size_t i = 0; i < count; ++i) {
    const u64 mask = masks[i];
    words[i] |= _pdep_u64(word_at(string, position), mask);
    position += ones(mask);
  }
  return position;
}

TPC_BMI2 void split_pairs(const u64* words, size_t count, u64* either, BitWriter& firsts, BitWriter& seconds) {
  BitWriter local_firsts = firsts;
  BitWriter local_seconds = seconds;
  for (size_t i = 0; i < count; ++i) {
    const u64 low = words[2 * i];
    const u64 high = words[2 * i + 1];
    const u64 first = _pext_u64(low, kEven) | _pext_u64(high, kEven) << 32;
    const u64 second = _pext_u64(low, kOdd) | _pext_u64(high, kOdd) << 32;
    either[i] = first | second;
    local_firsts.put(_pext_u64(first, first | second), ones(first | second));
    local_seconds.put(_pext_u64(second, first), ones(first));
  }
  firsts = local_firsts;
  seconds = local_seconds;
}

TPC_BMI2 void join_pairs(const u64* either, size_t count, const u64* firsts, const u64* seconds, u64* words) {
  size_t in_firsts = 0;
  size_t in_seconds = 0;
  for (size_t i = 0; i < count; ++i) {
    const u64 any = either[i];
    const u64 first = _pdep_u64(bits_at(firsts, in_firsts, ones(any)), any);
    const u64 second = _pdep_u64(bits_at(seconds, in_seconds, ones(first)), first) | (any ^ first);
    in_firsts += ones(any);
    in_seconds += ones(first);
    words[2 * i] = _pdep_u64(first, kEven) | _pdep_u64(second, kOdd);
    words[2 * i + 1] = _pdep_u64(first >> 32, kEven) | _pdep_u64(second >> 32, kOdd);
  }
}

TPC_BMI2 size_t count_ones(const u64* words, size_t count) {
  size_t total = 0;
  for (size_t i = 0; i < count; ++i) total += ones(words[i]);
  return total;
}

}  // namespace

const BitKernels& pext_bit_kernels() {
  static constexpr BitKernels kKernels{gather, scatter, split_pairs, join_pairs, count_ones};
  return kKernels;
}

}  // namespace tpc
