// Strings of bits. The first bit is the lowest of the first byte, and a field's lowest bit comes first.
#pragma once

#include <algorithm>
#include <bit>
#include <cassert>
#include <span>

#include "common/integers.h"

namespace tpc {

constexpr size_t words_for(size_t bits) { return (bits + 63) / 64; }

// Appends to an array of words. The caller provides room for every bit and one word more.
class BitWriter {
 public:
  BitWriter() = default;
  explicit BitWriter(u64* words) : words_(words) {}

  // `value` has no ones above its `count` bits, of which there are at most 64.
  [[gnu::always_inline]] void put(u64 value, size_t count) {
    assert(count <= 64 && (value & ~low_bits(count)) == 0);
    const u64 merged = pending_ | (value << (size_ % 64));
    u64 overflow = (value >> 1) >> (~size_ % 64);
    // Whether a word fills up cannot be predicted. This keeps the compiler from computing the overflow behind a branch.
    asm("" : "+r"(overflow));
    words_[word_] = merged;
    size_ += count;
    pending_ = size_ / 64 != word_ ? overflow : merged;
    word_ = size_ / 64;
  }

  // Exp-Golomb: as many zeros as value + 1 has bits after its top one, a one, then those bits.
  void put_golomb(u32 value) {
    const u64 shifted = u64{value} + 1;
    const size_t tail = std::bit_width(shifted) - 1;
    put(u64{1} << tail, tail + 1);
    put(shifted & low_bits(tail), tail);
  }

  // The first `count` bits of `words`, whose last word has no ones after them.
  void put_string(const u64* words, size_t count) {
    BitWriter local = *this;  // A copy stays in registers, which stores through `words_` could otherwise change.
    for (; count >= 64; count -= 64) local.put(*words++, 64);
    if (count > 0) local.put(*words, count);
    *this = local;
  }

  // Extends the string to `size` bits, all zeros but for `count` values, each at its position in the string.
  // Those rise. It needs room for two words more than the bits.
  void put_sparse(size_t size, const u64* values, const size_t* positions, size_t count) {
    u64* words = this->words();
    std::fill(words + word_ + 1, words + size / 64 + 1, 0);
    for (const u64* end = values + count; values != end; ++values, ++positions) {
      const size_t position = *positions;
      u64* word = words + position / 64;
      const u64 value = *values;
      word[0] |= value << (position % 64);
      word[1] = (value >> 1) >> (~position % 64);
    }
    size_ = size;
    word_ = size / 64;
    pending_ = words[word_];
  }

  void clear() { *this = BitWriter(words_); }

  [[nodiscard]] size_t size() const { return size_; }

  // What has been written, with zeros to the end of the word after the last whole one.
  [[nodiscard]] u64* words() const {
    words_[size_ / 64] = pending_;
    return words_;
  }

  [[nodiscard]] std::span<const u8> bytes() const { return {reinterpret_cast<const u8*>(words()), (size_ + 7) / 8}; }

 private:
  u64* words_ = nullptr;
  size_t size_ = 0;
  size_t word_ = 0;  // Always size_ / 64. Keeping it saves work in put(), the hottest loop.
  u64 pending_ = 0;  // The bits of the last, unfinished word.
};

// Reads untrusted bytes. Past their end it gives zeros, and failed() says so: check it once, when done.
class BitReader {
 public:
  explicit BitReader(std::span<const u8> bytes) : bytes_(bytes) {}

  // The next bits, at least 57 of them, without consuming them.
  [[nodiscard]] u64 peek() const { return word_at(position_ / 8) >> (position_ % 8); }

  void skip(size_t count) { position_ += count; }

  // `count` is at most 57.
  u64 get(size_t count) {
    assert(count <= 57);
    const u64 value = peek() & ((u64{1} << count) - 1);
    position_ += count;
    return value;
  }

  u32 get_golomb() {
    const auto tail = static_cast<size_t>(std::countr_zero(peek()));
    if (tail >= 32) {
      fail();
      return 0;
    }
    skip(tail + 1);
    return static_cast<u32>((get(tail) | (u64{1} << tail)) - 1);
  }

  // Fills words_for(count) words, the last one padded with zeros.
  void get_string(u64* words, size_t count) {
    const BitReader local = *this;
    const size_t shift = position_ % 8;
    size_t byte = position_ / 8;
    position_ += count;
    for (; count >= 64; count -= 64, byte += 8) *words++ = local.shifted_word_at(byte, shift);
    if (count > 0) *words = local.shifted_word_at(byte, shift) & low_bits(count);
  }

  // For a caller that has found an impossible value.
  void fail() { position_ = std::max(position_, bytes_.size() * 8 + 1); }

  [[nodiscard]] bool failed() const { return position_ > bytes_.size() * 8; }
  [[nodiscard]] size_t bits_left() const { return failed() ? 0 : bytes_.size() * 8 - position_; }

 private:
  [[nodiscard]] u64 word_at(size_t byte) const {
    if (byte + 8 <= bytes_.size()) [[likely]] {
      return load<u64>(&bytes_[byte]);
    }
    if (byte >= bytes_.size()) return 0;
    if (bytes_.size() >= 8) return load<u64>(&bytes_[bytes_.size() - 8]) >> (8 * (byte + 8 - bytes_.size()));
    u64 word = 0;
    for (size_t i = bytes_.size(); i > byte; --i) word = word << 8 | bytes_[i - 1];
    return word;
  }

  // The two loads overlap and agree where they do.
  [[nodiscard]] u64 shifted_word_at(size_t byte, size_t shift) const {
    return word_at(byte) >> shift | word_at(byte + 1) << (8 - shift);
  }

  std::span<const u8> bytes_;
  size_t position_ = 0;
};

}  // namespace tpc
