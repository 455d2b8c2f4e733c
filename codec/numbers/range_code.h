// An adaptive binary range code, for flags and small counts that are worth less than a bit each.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "numbers/short_bit_width.h"

namespace tpc {

// The adaptive probability of one kind of flag. It learns fast at first, and then settles.
class FlagModel {
 public:
  // The part of `range` that stands for a zero: never none of it, and never all.
  [[nodiscard]] u32 split(u32 range) const { return (range >> 16) * zero_; }

  void learn(bool flag) {
    const u32 mirror = (u32{flag} - 1) & 0xFFFF;  // The chance of the other flag shrinks.
    const u32 other = zero_ ^ mirror;
    zero_ = static_cast<u16>((other - (other >> shift_)) ^ mirror);
    if (seen_ < kSettled) [[unlikely]]
      shift_ = static_cast<u8>(short_bit_width(++seen_));
  }

 private:
  static constexpr u8 kSettled = 64;

  u16 zero_ = 0x8000;  // The chance of a zero, in 65536ths.
  u8 seen_ = 2;
  u8 shift_ = 2;  // The width of `seen_`.
};

// A count is its width in bits, in unary, and then the bits below its top one, from the highest.
struct CountModel {
  static constexpr int kMaxWidth = 15;
  static constexpr u32 kMax = (1U << kMaxWidth) - 1;
  static constexpr u32 kModelledPrefixes = 4;  // A bit has a model while the bits above it are less than this.

  std::array<FlagModel, kMaxWidth> wider;
  std::array<std::array<FlagModel, kModelledPrefixes - 1>, kMaxWidth - 1> bits;

  // The model of the bit after `prefix` in a count of this width. `fresh` serves for the low bits.
  FlagModel& after(u32 prefix, int width, FlagModel& fresh) {
    return prefix < kModelledPrefixes ? bits[width - 2][prefix - 1] : fresh;
  }
};

inline constexpr u32 kLeastRange = 1U << 24;

class RangeWriter {
 public:
  // The caller provides room for two bytes a flag, and one more.
  explicit RangeWriter(u8* bytes) : bytes_(bytes) {}

  // It takes no branch on the flag, which is often hard to foresee.
  [[gnu::always_inline]] void put_flag(bool flag, FlagModel& model) {
    const u32 split = model.split(range_);
    const u32 if_set = 0 - u32{flag};
    low_ += split & if_set;
    range_ = split + ((range_ - 2 * split) & if_set);
    model.learn(flag);
    for (; range_ < kLeastRange; range_ <<= 8) shift_out();
  }

  [[gnu::always_inline]] void put_count(u32 count, CountModel& model) {
    if (count == 0) return put_flag(false, model.wider[0]);
    RangeWriter local = *this;  // A copy stays in registers, which stores of bytes could otherwise change.
    const int width = short_bit_width(count);
    for (int i = 0; i < width; ++i) local.put_flag(true, model.wider[i]);
    if (width < CountModel::kMaxWidth) local.put_flag(false, model.wider[width]);
    for (int bit = width - 2; bit >= 0; --bit) {
      FlagModel fresh;
      local.put_flag((count >> bit & 1) != 0, model.after(count >> (bit + 1), width, fresh));
    }
    *this = local;
  }

  [[nodiscard]] size_t size() const { return size_; }

  // Ends the code, without the zeros that a reader supplies, and starts another in the same bytes.
  std::span<const u8> finish() {
    low_ += kLeastRange - 1;
    shift_out();
    while (size_ > 0 && bytes_[size_ - 1] == 0) --size_;
    const std::span<const u8> code(bytes_, size_);
    *this = RangeWriter(bytes_);
    return code;
  }

 private:
  [[gnu::always_inline]] void shift_out() {
    // The code is a fraction below one, so a carry stops within the bytes.
    if (low_ >> 32 != 0) {
      for (size_t i = size_ - 1; ++bytes_[i] == 0;) --i;
    }
    bytes_[size_++] = static_cast<u8>(low_ >> 24);
    low_ = (low_ & (kLeastRange - 1)) << 8;
  }

  u8* bytes_;
  size_t size_ = 0;
  u64 low_ = 0;
  u32 range_ = ~0U;
};

// Any bytes are a valid code. Past their end the reader supplies zeros.
class RangeReader {
 public:
  explicit RangeReader(std::span<const u8> bytes) : bytes_(bytes) {
    for (int i = 0; i < 4; ++i) shift_in();
  }

  [[gnu::always_inline]] bool get_flag(FlagModel& model) {
    const bool flag = code_ >= model.split(range_);
    take(flag, model);
    return flag;
  }

  [[gnu::always_inline]] u32 get_count(CountModel& model) {
    int width = 0;
    for (; width < CountModel::kMaxWidth && code_ >= model.wider[width].split(range_); ++width)
      take(true, model.wider[width]);
    if (width < CountModel::kMaxWidth) take(false, model.wider[width]);
    if (width < 2) return width;
    u32 count = 1;
    for (int bit = width - 2; bit >= 0; --bit) {
      FlagModel fresh;
      count = count << 1 | u32{get_flag(model.after(count, width, fresh))};
    }
    return count;
  }

 private:
  [[gnu::always_inline]] void take(bool flag, FlagModel& model) {
    const u32 split = model.split(range_);
    const u32 if_set = 0 - u32{flag};
    code_ -= split & if_set;
    range_ = split + ((range_ - 2 * split) & if_set);
    model.learn(flag);
    for (; range_ < kLeastRange; range_ <<= 8) shift_in();
  }

  void shift_in() { code_ = code_ << 8 | (position_ < bytes_.size() ? bytes_[position_++] : 0); }

  std::span<const u8> bytes_;
  size_t position_ = 0;
  u32 code_ = 0;
  u32 range_ = ~0U;
};

}  // namespace tpc
