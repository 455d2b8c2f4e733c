#include "numbers/pair_code.h"

#include <algorithm>
#include <array>
#include <bit>

namespace tpc {
namespace {

// Shorter strings are written raw, with no flag before them.
constexpr size_t kMinMarkedSize = 16;

// Splitting pays below (3 - √5) / 2, about 38% ones.
constexpr bool worth_splitting(size_t size, size_t ones) { return 8 * ones < 3 * size; }

// A split takes three arrays of half its string's size. The strings halve, through at most 32 levels.
constexpr size_t scratch_words(size_t size) { return 3 * (words_for(size) + 32 * (kSpareWords + 1)); }

// The size field: its number of bits, then those below the top one.
constexpr size_t kSizeWidthBits = 5;

// The baseline of x86-64 has no instruction for this.
constexpr auto kOnesInByte = [] {
  std::array<u8, 256> ones{};
  for (u32 byte = 0; byte < ones.size(); ++byte) ones[byte] = static_cast<u8>(std::popcount(byte));
  return ones;
}();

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
  u64* either = scratch;
  BitWriter firsts(either + room);
  BitWriter seconds(either + 2 * room);
  string[words_for(size)] = 0;
  kernels_.split_pairs(string, count, either, firsts, seconds);

  write_node(either, pairs, firsts.size(), scratch + 3 * room, out);
  out.put_string(firsts.words(), firsts.size());
  write_node(seconds.words(), seconds.size(), ones - firsts.size(), scratch + 3 * room, out);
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

size_t PairCode::read_raw(BitReader& in, size_t size, u64* string) const {
  in.get_string(string, size);
  return kernels_.count_ones(string, words_for(size));
}

size_t PairCode::read_node(BitReader& in, size_t size, u64* scratch, u64* string) const {
  if (size < kMinMarkedSize) {
    *string = in.get(size);
    return kOnesInByte[*string & 255] + kOnesInByte[*string >> 8];
  }
  if (in.get(1) == 0) {
    if (in.get(1) != 0) return read_raw(in, size, string);
    std::fill_n(string, words_for(size), 0);
    return 0;
  }

  const size_t pairs = divide_up(size, 2);
  const size_t count = words_for(pairs);
  const size_t room = count + kSpareWords;
  u64* either = scratch;
  u64* firsts = either + room;
  u64* seconds = firsts + room;
  const size_t pairs_with_ones = read_node(in, pairs, scratch + 3 * room, either);
  const size_t first_ones = read_raw(in, pairs_with_ones, firsts);
  const size_t full_pairs = read_node(in, first_ones, scratch + 3 * room, seconds);
  kernels_.join_pairs(either, count, firsts, seconds, string);

  // A string of odd size has half a pair at its end, whose other half a damaged code can set.
  const u64 stray = size % 2 & string[(size - 1) / 64] >> size % 64;
  string[(size - 1) / 64] ^= stray << size % 64;
  return pairs_with_ones + full_pairs - stray;
}

}  // namespace tpc
