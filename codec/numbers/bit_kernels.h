// Moving bits between words and strings, many words at a time.
#pragma once

#include "common/integers.h"
#include "numbers/bit_io.h"
#include "runtime/code_path.h"
#include "runtime/slack.h"

namespace tpc {

struct BitKernels {
  // Appends to `string` the bits of each word that its mask selects, lowest first.
  void (*gather)(const u64* words, const u64* masks, size_t count, BitWriter& string);

  // The reverse: spreads the bits of `string`, from `position` on, over the places that each mask selects, and ORs them
  // into `words`. Returns the position after them.
  size_t (*scatter)(const u64* string, size_t position, const u64* masks, size_t count, u64* words);

  // One step of the pair code. Takes 2 × `count` words as pairs of neighbouring bits. Writes `count` words of whether
  // each pair has a one. Appends to `firsts` the first bit of those that have, and to `seconds` the second bit of those
  // whose first is one.
  void (*split_pairs)(const u64* words, size_t count, u64* either, BitWriter& firsts, BitWriter& seconds);

  // The reverse.
  void (*join_pairs)(const u64* either, size_t count, const u64* firsts, const u64* seconds, u64* words);

  size_t (*count_ones)(const u64* words, size_t count);
};

const BitKernels& bit_kernels(CodePath path);

const BitKernels& scalar_bit_kernels();
const BitKernels& pext_bit_kernels();  // x86-64 only

// The bits of `string` from `position` on: at least `length` of them, which is at most 64. One load mostly has them.
[[gnu::always_inline]] inline u64 bits_at(const u64* string, size_t position, size_t length) {
  const u8* bytes = reinterpret_cast<const u8*>(string) + position / 8;
  const u64 bits = load<u64>(bytes) >> position % 8;
  if (length <= 57) [[likely]]
    return bits;
  return bits | u64{bytes[8]} << 1 << (63 - position % 8);
}

// All 64 bits from `position` on. It has no branch, so it suits masks that are often nearly full, where x86 has BMI2's
// quick shifts.
[[gnu::always_inline]] inline u64 word_at(const u64* string, size_t position) {
  const u64* words = string + position / 64;
  return words[0] >> position % 64 | words[1] * 2 << ~position % 64;
}

}  // namespace tpc
