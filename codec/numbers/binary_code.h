// The adaptive binary arithmetic code of the tree tools. Any prefix of its bytes can be read: the reader tells which
// decisions those bytes settle.
#pragma once

#include <algorithm>
#include <cassert>
#include <span>

#include "common/integers.h"

namespace tpc {

// The chance that a decision is a one, in 32768ths.
struct Probability {
  static constexpr int kBits = 15;
  static constexpr int kLeast = 64;
  static constexpr int kMost = (1 << kBits) - kLeast;
  static constexpr int kAdaptationShift = 6;

  u16 value;

  void learn_one() { value = static_cast<u16>(value + ((kMost - value) >> kAdaptationShift)); }
  void learn(bool one) {
    const int towards_one = (kMost - value) >> kAdaptationShift;
    const int towards_zero = (value - kLeast) >> kAdaptationShift;
    value = static_cast<u16>(value - towards_zero + ((towards_one + towards_zero) & -static_cast<int>(one)));
  }
  void learn_zero() { value = static_cast<u16>(value - ((value - kLeast) >> kAdaptationShift)); }
};

// Both ends work on a window of seven bytes, which moves on by four once the range has shrunk under three.
struct CodeWindow {
  static constexpr int kBytes = 7;
  static constexpr u64 kFull = u64{1} << 8 * kBytes;
  static constexpr u64 kNarrowest = u64{1} << 24;
};

// The writer and the reader have the same calls, so one function can describe a piece of syntax for both. Each call
// takes the value to write, which the reader ignores, and returns the value in the stream.
class BinaryWriter {
 public:
  static constexpr bool kWrites = true;

  // A place in the code.
  struct Mark {
    size_t written;
    u64 low;
    u64 range;
  };

  // The caller provides the room: at most 10 bits a decision, and a window.
  explicit BinaryWriter(u8* bytes) : first_(bytes), next_(bytes) {}

  bool bit(Probability& chance, bool one) {
    const u64 split = (range_ >> Probability::kBits) * chance.value;
    if (one) {
      range_ = split;
      chance.learn_one();
    } else {
      low_ += split;
      range_ -= split;
      chance.learn_zero();
    }
    if (range_ < CodeWindow::kNarrowest) [[unlikely]]
      move_window();
    return one;
  }

  // As bit(), but without a branch, for a decision that is hard to foresee.
  bool even_bit(Probability& chance, bool one) {
    const u64 split = (range_ >> Probability::kBits) * chance.value;
    const u64 if_zero = static_cast<u64>(one) - 1;
    low_ += split & if_zero;
    range_ = split + ((range_ - 2 * split) & if_zero);
    chance.learn(one);
    if (range_ < CodeWindow::kNarrowest) [[unlikely]]
      move_window();
    return one;
  }

  // A decision with no context, and even chances.
  bool raw_bit(bool one) {
    const u64 if_zero = static_cast<u64>(one) - 1;
    low_ += range_ / 2 & if_zero;
    range_ = range_ / 2 + (range_ & 1 & if_zero);
    if (range_ < CodeWindow::kNarrowest) [[unlikely]]
      move_window();
    return one;
  }

  [[nodiscard]] Mark mark() const { return {static_cast<size_t>(next_ - first_), low_, range_}; }

  // Ends the code, on the value in its range that takes the fewest bytes. Zeros fill the rest of the window.
  void finish() {
    for (u64 unit = CodeWindow::kFull >> 8;; unit >>= 8) {
      const u64 value = round_up(low_, unit);
      if (value + unit > low_ + range_) continue;
      low_ = value;
      break;
    }
    move_window();
    move_window();
  }

  // After finish(), the shortest prefix that settles every decision before the mark.
  [[nodiscard]] size_t settling_size(const Mark& mark) const {
    u64 window = 0;
    for (int i = 0; i < CodeWindow::kBytes; ++i) window = window << 8 | first_[mark.written + i];
    const u64 offset = (window - mark.low) % CodeWindow::kFull;
    size_t size = mark.written;
    for (u64 unit = CodeWindow::kFull; window % unit > offset || offset - window % unit + unit > mark.range; unit >>= 8)
      ++size;
    return size;
  }

 private:
  void move_window() {
    if (low_ >= CodeWindow::kFull) {
      assert(next_ > first_);
      for (u8* byte = next_ - 1; ++*byte == 0;) --byte;
    }
    store(next_, __builtin_bswap32(static_cast<u32>(low_ >> 24)));
    next_ += sizeof(u32);
    low_ = low_ % CodeWindow::kNarrowest << 32;
    range_ <<= 32;
  }

  u8* first_;
  u8* next_;
  u64 low_ = 0;
  u64 range_ = CodeWindow::kFull;
};

// Reads untrusted bytes. Past their end it goes on as if they were zeros, and settled() says when that matters.
class BinaryReader {
 public:
  static constexpr bool kWrites = false;

  BinaryReader() = default;
  explicit BinaryReader(std::span<const u8> bytes) : next_(bytes.data()), end_(bytes.data() + bytes.size()) {
    take_bytes(CodeWindow::kBytes);
  }

  [[gnu::always_inline]] bool bit(Probability& chance, bool /*unknown*/ = false) {
    const u64 split = (range_ >> Probability::kBits) * chance.value;
    if (offset_ < split) {
      range_ = split;
      chance.learn_one();
      refill();
      return true;
    }
    offset_ -= split;
    range_ -= split;
    chance.learn_zero();
    refill();
    return false;
  }

  [[gnu::always_inline]] bool even_bit(Probability& chance, bool /*unknown*/ = false) {
    const u64 split = (range_ >> Probability::kBits) * chance.value;
    const bool one = offset_ < split;
    const u64 if_zero = static_cast<u64>(one) - 1;
    offset_ -= split & if_zero;
    range_ = split + ((range_ - 2 * split) & if_zero);
    chance.learn(one);
    refill();
    return one;
  }

  [[gnu::always_inline]] bool raw_bit(bool /*unknown*/ = false) {
    const u64 split = range_ / 2;
    const bool one = offset_ < split;
    const u64 if_zero = static_cast<u64>(one) - 1;
    offset_ -= split & if_zero;
    range_ = split + (range_ & 1 & if_zero);
    refill();
    return one;
  }

  // Whether every decision so far would be the same whatever bytes followed. Once false, it stays so.
  [[nodiscard]] bool settled() const { return offset_ + unknown_ < range_; }

 private:
  void refill() {
    if (range_ >= CodeWindow::kNarrowest) [[likely]]
      return;
    if (end_ - next_ >= 4) {
      offset_ = offset_ << 32 | __builtin_bswap32(load<u32>(next_));
      next_ += sizeof(u32);
    } else if (settled()) {
      take_bytes(4);
    } else {
      offset_ = 0;
      unknown_ = CodeWindow::kFull;
      next_ = end_;
    }
    range_ <<= 32;
  }

  void take_bytes(int count) {
    for (int i = 0; i < count; ++i) {
      const bool missing = next_ == end_;
      offset_ = offset_ << 8 | (missing ? 0 : *next_++);
      unknown_ = unknown_ << 8 | (missing ? 0xFF : 0);
    }
  }

  const u8* next_ = nullptr;
  const u8* end_ = nullptr;
  u64 offset_ = 0;   // Of the code's value from the bottom of the range.
  u64 unknown_ = 0;  // The most that missing bytes could add to the offset.
  u64 range_ = CodeWindow::kFull;
};

}  // namespace tpc
