// A code value: the whole number that stands for a sequence of digits. Its bits are a codogram.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "numbers/bit_io.h"
#include "numbers/short_bit_width.h"

namespace tpc {

using Digit = u32;

// Exact up to kMaxBits. Callers bound their digits so that no value is longer.
class CodeValue {
 public:
  static constexpr size_t kMaxBits = 384;

  CodeValue() = default;
  explicit CodeValue(u32 value) : limbs_{value} {}

  // value = value × base + digit, for a base of at least 1.
  void push(Digit digit, Digit base) {
    u64 carry = u64{limbs_[0]} * base + digit;
    limbs_[0] = static_cast<u32>(carry);
    carry >>= 32;
    for (size_t i = 1; i < size_; ++i, carry >>= 32) {
      carry += u64{limbs_[i]} * base;
      limbs_[i] = static_cast<u32>(carry);
    }
    if (carry != 0) limbs_[size_++] = static_cast<u32>(carry);
  }

  // Undoes push(): divides by `base` and returns the remainder.
  Digit pop(Digit base) {
    if (size_ == 1) [[likely]] {
      return std::exchange(limbs_[0], limbs_[0] / base) % base;
    }
    u64 rest = 0;
    for (size_t i = size_; i-- > 0;) {
      const u64 part = rest << 32 | limbs_[i];
      limbs_[i] = static_cast<u32>(part / base);
      rest = part % base;
    }
    trim();
    return static_cast<Digit>(rest);
  }

  // ⌊log2 value⌋ + 1, and 0 for 0.
  [[nodiscard]] size_t bit_width() const { return 32 * (size_ - 1) + std::bit_width(limbs_[size_ - 1]); }
  [[nodiscard]] bool is_zero() const { return size_ == 1 && limbs_[0] == 0; }

  // `length` is from bit_width() to kMaxBits.
  void write(size_t length, BitWriter& out) const {
    for (size_t i = 0; 32 * i < length; ++i) out.put(limbs_[i], std::min<size_t>(length - 32 * i, 32));
  }

  static CodeValue read(size_t length, BitReader& in) {
    CodeValue value;
    for (size_t i = 0; 32 * i < length; ++i) {
      value.limbs_[i] = static_cast<u32>(in.get(std::min<size_t>(length - 32 * i, 32)));
      value.size_ = i + 1;
    }
    value.trim();
    return value;
  }

  bool operator==(const CodeValue&) const = default;

 private:
  void trim() {
    while (size_ > 1 && limbs_[size_ - 1] == 0) --size_;
  }

  std::array<u32, kMaxBits / 32> limbs_{};  // The lowest first.
  size_t size_ = 1;
};

// The same for a value that is known to fit 32 bits, which is several times as fast.
class ShortCodeValue {
 public:
  void push(Digit digit, Digit base) { value_ = value_ * base + digit; }
  Digit pop(Digit base) { return std::exchange(value_, value_ / base) % base; }

  [[nodiscard]] size_t bit_width() const { return short_bit_width(value_); }
  [[nodiscard]] bool is_zero() const { return value_ == 0; }

  void write(size_t length, BitWriter& out) const { out.put(value_, length); }

  static ShortCodeValue read(size_t length, BitReader& in) {
    ShortCodeValue value;
    value.value_ = static_cast<u32>(in.get(length));
    return value;
  }

 private:
  u32 value_ = 0;
};

}  // namespace tpc
