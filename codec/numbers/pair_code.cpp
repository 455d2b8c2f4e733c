#include "numbers/pair_code.h"

#include <algorithm>
#include <bit>

namespace tpc {
namespace {

// Shorter strings are written raw, with no flag before them.
constexpr size_t kMinMarkedSize = 16;

// Splitting pays below (3 - √5) / 2, about 38% ones.
constexpr bool worth_splitting(size_t size, size_t ones) { return 8 * ones < 3 * size; }

// A split takes five arrays of half its string's size. The strings halve, through at most 32 levels.
constexpr size_t scratch_words(size_t size) { return 5 * (words_for(size) + 32 * (kSpareWords + 1)); }

// The size field: its number of bits, then those below the top one.
constexpr size_t kSizeWidthBits = 5;

}  // namespace

PairCode::PairCode(const BitKernels& kernels, size_t max_size) : kernels_(kernels), scratch_(scratch_words(max_size)) {}

void PairCode::write(const BitWriter& string, BitWriter& out) {
  u64* words = string.words();
  size_t count = words_for(string.size());
  while (count > 0 && words[count - 1] == 0) --count;
  out.put(count > 0 ? 1 : 0, 1);
  if (count == 0) return;

  // The string's last one bit is not coded: the size implies it.
  const size_t last = 64 * (count - 1) + std::bit_width(words[count - 1]) - 1;
  const size_t tail = std::bit_width(last + 1) - 1;
  out.put(tail | ((last + 1) & low_bits(tail)) << kSizeWidthBits, kSizeWidthBits + tail);
  words[count - 1] ^= u64{1} << (last % 64);
  write_node(words, last, kernels_.count_ones(words, count), scratch_.data(), out);
}

void PairCode::write_node(u64* string, size_t size, size_t ones, u64* scratch, BitWriter& out) const {
  if (size < kMinMarkedSize) {
    if (size > 0) out.put(*string, size);
    return;
  }
  if (ones == 0) {
    out.put(0b00, 2);
    return;
  }
  if (!worth_splitting(size, ones)) {
    out.put(0b10, 2);
    out.put_string(string, size);
    return;
  }
  out.put(0b1, 1);

  const size_t pairs = divide_up(size, 2);
  const size_t count = words_for(pairs);
  const size_t room = count + kSpareWords;
  u64* first = scratch;
  u64* second = first + room;
  u64* either = second + room;
  BitWriter firsts(either + room);
  BitWriter seconds(either + 2 * room);
  string[words_for(size)] = 0;
  kernels_.unzip(string, count, first, second, either);
  kernels_.gather(first, either, count, firsts);
  kernels_.gather(second, first, count, seconds);

  write_node(either, pairs, firsts.size(), scratch + 5 * room, out);
  out.put_string(firsts.words(), firsts.size());
  write_node(seconds.words(), seconds.size(), ones - firsts.size(), scratch + 5 * room, out);
}

size_t PairCode::read(BitReader& in, size_t max_size, u64* string) {
  if (in.get(1) == 0) return 0;
  const size_t tail = in.get(kSizeWidthBits);
  const size_t size = in.get(tail) | size_t{1} << tail;
  if (size > max_size) {
    in.fail();
    return 0;
  }
  const size_t last = size - 1;
  read_node(in, last, scratch_.data(), string);
  // If the last one starts a word of its own, that word lies in read_node()'s slack and may hold anything.
  string[last / 64] = (string[last / 64] & low_bits(last % 64)) | u64{1} << (last % 64);
  return size;
}

void PairCode::read_node(BitReader& in, size_t size, u64* scratch, u64* string) const {
  if (size < kMinMarkedSize) {
    *string = in.get(size);
    return;
  }
  if (in.get(1) == 0) {
    if (in.get(1) == 0) {
      std::fill_n(string, words_for(size), 0);
    } else {
      in.get_string(string, size);
    }
    return;
  }

  const size_t pairs = divide_up(size, 2);
  const size_t count = words_for(pairs);
  const size_t room = count + kSpareWords;
  u64* first = scratch;
  u64* second = first + room;
  u64* either = second + room;
  u64* packed = either + room;
  std::fill_n(first, 2 * room, 0);

  read_node(in, pairs, scratch + 4 * room, either);
  in.get_string(packed, kernels_.count_ones(either, count));
  kernels_.scatter(packed, 0, either, count, first);
  read_node(in, kernels_.count_ones(first, count), scratch + 4 * room, packed);
  kernels_.scatter(packed, 0, first, count, second);
  kernels_.zip(first, second, either, count, string);
  string[(size - 1) / 64] &= low_bits((size - 1) % 64 + 1);
}

}  // namespace tpc
