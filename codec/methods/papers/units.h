// What a layer holds: some units, each a window of blocks in one pass over the slice.
//
//   layer: number of units (varint), size of the service part (varint), service part, information part
//
// The service part has bases, counts and flags in the range code. The information part has codograms and signs as
// plain bits.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "numbers/positional.h"
#include "numbers/range_code.h"

namespace tpc::papers {

struct Unit {
  int plane = 0;
  int pass = 0;
  int first = 0;
  int end = 0;
};

struct UnitWriter {
  RangeWriter service;
  BitWriter bits;

  void put_positional(std::span<const Digit> digits, Digit base) {
    positional_value(digits, base).write(positional_length(digits.size(), base), bits);
  }

  void put_sign(i16 value) { bits.put(value < 0 ? 1 : 0, 1); }
};

struct UnitReader {
  RangeReader service;
  BitReader bits;

  // Makes the layer impossible unless `condition` holds.
  bool require(bool condition) {
    if (!condition) bits.fail();
    return condition;
  }

  void get_positional(Digit base, std::span<Digit> digits) {
    require(positional_digits(CodeValue::read(positional_length(digits.size(), base), bits), base, digits));
  }

  i16 get_signed(Digit magnitude) {
    const auto negative = static_cast<Digit>(bits.get(1));
    return static_cast<i16>((magnitude ^ (0 - negative)) + negative);
  }
};

// A list of digits goes in groups. Each is a positional number whose base is its largest digit + 1, so a group of one
// digit needs only its base.
class DigitList {
 public:
  static constexpr size_t kGroup = 4;

  void write(std::span<const Digit> digits, UnitWriter& out) {
    for (; digits.size() >= kGroup; digits = digits.subspan(kGroup)) write_group(digits.first<kGroup>(), out);
    if (!digits.empty()) write_group(digits, out);
  }

  void read(UnitReader& in, std::span<Digit> digits) {
    for (; digits.size() >= kGroup; digits = digits.subspan(kGroup)) read_group(in, digits.first<kGroup>());
    if (!digits.empty()) read_group(in, digits);
  }

 private:
  // With a base up to this, a group's code value fits one word, as nearly all do.
  static constexpr Digit kSmallBase = 255;

  template <size_t kSize>
  [[gnu::always_inline]] void write_group(std::span<const Digit, kSize> group, UnitWriter& out) {
    Digit largest = 0;
    for (const Digit digit : group) largest = std::max(largest, digit);
    out.service.put_count(largest, largest_[group.size() - 1]);
    if (group.size() == 1 || largest == 0) return;
    if (largest >= kSmallBase) return out.put_positional(group, largest + 1);
    positional_value<ShortCodeValue>(group, largest + 1)
        .write(positional_length<ShortCodeValue>(group.size(), largest + 1), out.bits);
  }

  template <size_t kSize>
  [[gnu::always_inline]] void read_group(UnitReader& in, std::span<Digit, kSize> group) {
    const Digit largest = in.service.get_count(largest_[group.size() - 1]);
    std::ranges::fill(group, largest);
    if (group.size() == 1 || largest == 0) return;
    if (largest >= kSmallBase) return in.get_positional(largest + 1, group);
    const size_t length = positional_length<ShortCodeValue>(group.size(), largest + 1);
    in.require(positional_digits(ShortCodeValue::read(length, in.bits), largest + 1, group));
  }

  std::array<CountModel, kGroup> largest_;
};

// Sorts a sum of nearby counts into one of a few classes, to choose a model.
inline constexpr size_t kClasses = 8;

[[nodiscard]] inline size_t class_of(u32 sum) {
  static constexpr std::array<u8, 26> kClassOf{0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5,
                                               6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7};
  return kClassOf[std::min<size_t>(sum, kClassOf.size() - 1)];
}

}  // namespace tpc::papers
