// An adaptive binary range code, for flags and small counts that are worth less than a bit each.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "common/integers.h"

namespace tpc {

// The adaptive probability of one kind of flag. It learns fast at first, and then settles.
class FlagModel {
 public:
  // The part of `range` that stands for a zero: never none of it, and never all.
  [[nodiscard]] u32 split(u32 range) const { return (range >> 16) * zero_; }

  void learn(bool flag) {
    const int shift = std::bit_width(seen_);
    zero_ = static_cast<u16>(flag ? zero_ - (zero_ >> shift) : zero_ + ((0xFFFF - zero_) >> shift));
    if (seen_ < kSettled) ++seen_;
  }

 private:
  static constexpr u16 kSettled = 64;

  u16 zero_ = 0x8000;  // The chance of a zero, in 65536ths.
  u16 seen_ = 2;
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

  [[gnu::always_inline]] void put_flag(bool flag, FlagModel& model) {
    const u32 split = model.split(range_);
    low_ += flag ? split : 0;
    range_ = flag ? range_ - split : split;
    model.learn(flag);
    for (; range_ < kLeastRange; range_ <<= 8) shift_out();
  }

  void put_count(u32 count, CountModel& model) {
    const int width = std::bit_width(count);
    for (int i = 0; i < width; ++i) put_flag(true, model.wider[i]);
    if (width < CountModel::kMaxWidth) put_flag(false, model.wider[width]);
    for (int bit = width - 2; bit >= 0; --bit) {
      FlagModel fresh;
      put_flag((count >> bit & 1) != 0, model.after(count >> (bit + 1), width, fresh));
    }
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
  void shift_out() {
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
    const u32 split = model.split(range_);
    const bool flag = code_ >= split;
    code_ -= flag ? split : 0;
    range_ = flag ? range_ - split : split;
    model.learn(flag);
    for (; range_ < kLeastRange; range_ <<= 8) shift_in();
    return flag;
  }

  u32 get_count(CountModel& model) {
    int width = 0;
    while (width < CountModel::kMaxWidth && get_flag(model.wider[width])) ++width;
    u32 count = width > 0 ? 1 : 0;
    for (int bit = width - 2; bit >= 0; --bit) {
      FlagModel fresh;
      count = count << 1 | (get_flag(model.after(count, width, fresh)) ? 1 : 0);
    }
    return count;
  }

 private:
  void shift_in() { code_ = code_ << 8 | (position_ < bytes_.size() ? bytes_[position_++] : 0); }

  std::span<const u8> bytes_;
  size_t position_ = 0;
  u32 code_ = 0;
  u32 range_ = ~0U;
};

}  // namespace tpc
