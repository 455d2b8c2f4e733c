// The number systems, with every small case in full.
#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

#include "numbers/positional.h"
#include "numbers/range_code.h"
#include "numbers/truncated.h"

namespace tpc::test {
namespace {

using Digits = std::vector<Digit>;

// In sorted order.
std::vector<Digits> all_sequences(const Digits& bases) {
  std::vector<Digits> all{{}};
  for (const Digit base : bases) {
    std::vector<Digits> longer;
    for (const Digits& start : all) {
      for (Digit digit = 0; digit < base; ++digit) longer.emplace_back(start).push_back(digit);
    }
    all = std::move(longer);
  }
  return all;
}

// ⌊log2(count − 1)⌋ + 1
size_t papers_length(size_t count) {
  return count == 1 ? 0 : static_cast<size_t>(std::floor(std::log2(static_cast<double>(count - 1)))) + 1;
}

// Checks a system against its sorted admissible set, for every codogram of its length.
template <class Value, class FindDigits>
void expect_system(const std::vector<Digits>& sorted, size_t length, const Value& value, const FindDigits& find) {
  ASSERT_EQ(length, papers_length(sorted.size()));
  Digits digits(sorted[0].size());
  for (u32 index = 0; index < 1U << length; ++index) {
    ASSERT_EQ(find(CodeValue(index), digits), index < sorted.size()) << index;
    if (index >= sorted.size()) continue;
    ASSERT_EQ(digits, sorted[index]);
    ASSERT_TRUE(value(sorted[index]) == CodeValue(index)) << index;
  }
}

std::vector<u64> codogram(const CodeValue& value, size_t length) {
  std::vector<u64> words(words_for(length) + 1);
  BitWriter out(words.data());
  value.write(length, out);
  static_cast<void>(out.words());
  words.resize(words_for(length));
  return words;
}

CodeValue through_bits(const CodeValue& value, size_t length) {
  const std::vector<u64> words = codogram(value, length);
  BitReader in({reinterpret_cast<const u8*>(words.data()), words.size() * sizeof(u64)});
  return CodeValue::read(length, in);
}

TEST(Positional, EveryValueIsItsPlaceInTheSortedSet) {
  for (Digit base = 1; base <= 6; ++base) {
    for (size_t count = 1; count <= 5; ++count) {
      const size_t length = positional_length(count, base);
      EXPECT_LE(length, count * std::bit_width(base - 1));
      expect_system(
          all_sequences(Digits(count, base)), length, [&](const Digits& each) { return positional_value(each, base); },
          [&](const CodeValue& value, Digits& digits) { return positional_digits(value, base, digits); });
    }
  }
}

TEST(MixedRadix, EveryValueIsItsPlaceInTheSortedSet) {
  for (Digits bases : all_sequences({5, 5, 5, 5})) {
    size_t input_bits = 0;
    for (Digit& base : bases) input_bits += std::bit_width(base++);
    EXPECT_LE(mixed_radix_length(bases), input_bits);
    expect_system(
        all_sequences(bases), mixed_radix_length(bases),
        [&](const Digits& each) { return mixed_radix_value(each, bases); },
        [&](const CodeValue& value, Digits& digits) { return mixed_radix_digits(value, bases, digits); });
  }
}

TEST(Truncated, EveryValueIsItsPlaceInTheSortedSet) {
  for (Digit base = 2; base <= 6; ++base) {
    for (size_t count = 1; count <= 6; ++count) {
      std::vector<Digits> admissible = all_sequences(Digits(count, base));
      std::erase_if(admissible, [](const Digits& each) { return !neighbours_differ(each); });
      EXPECT_EQ(admissible.size(), base * std::pow(base - 1, count - 1));
      const size_t length = truncated_length(count, base);
      EXPECT_LE(length, positional_length(count, base));
      expect_system(
          admissible, length, [&](const Digits& each) { return truncated_value(each, base); },
          [&](const CodeValue& value, Digits& digits) { return truncated_digits(value, base, digits); });
    }
  }
}

TEST(Numbers, TheWorkedExamplesHold) {
  EXPECT_TRUE(positional_value(Digits{2, 0, 3}, 4) == CodeValue(35));
  EXPECT_TRUE(truncated_value(Digits{2, 0, 3}, 4) == CodeValue(20));
  EXPECT_EQ(truncated_length(3, 4), 6);
  EXPECT_TRUE(mixed_radix_value(Digits{0, 1, 4, 0}, Digits{3, 2, 6, 1}) == CodeValue(10));
  EXPECT_EQ(mixed_radix_length(Digits{3, 2, 6, 1}), 6);
}

TEST(Numbers, ValuesPast64BitsAreExact) {
  // 10^30 − 1
  const Digits nines(30, 9);
  EXPECT_EQ(positional_length(30, 10), 100);
  EXPECT_EQ(codogram(positional_value(nines, 10), 100), (std::vector<u64>{0x4674EDEA3FFFFFFF, 0xC9F2C9CD0}));
  // The longest that any method forms.
  EXPECT_EQ(codogram(positional_value(Digits(64, 63), 64), 384), std::vector<u64>(6, ~u64{0}));

  Digits back(30);
  Digits too_large(31, 0);
  too_large[0] = 1;
  EXPECT_FALSE(positional_digits(through_bits(positional_value(too_large, 10), 100), 10, back));
}

TEST(Numbers, TheLongestDiagonalsComeBack) {
  std::mt19937 random(1);
  for (int round = 0; round < 2000; ++round) {
    const Digit base = round == 0 ? 32768 : 2 + random() % 32767;
    Digits digits(16);
    for (size_t i = 0; i < digits.size(); ++i) {
      digits[i] = i == 0 ? base - 1 : (digits[i - 1] + 1 + random() % (base - 1)) % base;
    }
    Digits back(16);
    ASSERT_TRUE(
        positional_digits(through_bits(positional_value(digits, base), positional_length(16, base)), base, back));
    ASSERT_EQ(back, digits);
    ASSERT_TRUE(truncated_digits(through_bits(truncated_value(digits, base), truncated_length(16, base)), base, back));
    ASSERT_EQ(back, digits);
  }
}

TEST(RangeCode, EveryCountComesBack) {
  std::vector<u8> bytes(size_t{60} * CountModel::kMax);
  RangeWriter out(bytes.data());
  CountModel model;
  for (u32 count = 0; count <= CountModel::kMax; ++count) out.put_count(count * 12345 % (CountModel::kMax + 1), model);
  RangeReader in(out.finish());
  model = {};
  for (u32 count = 0; count <= CountModel::kMax; ++count) {
    ASSERT_EQ(in.get_count(model), count * 12345 % (CountModel::kMax + 1));
  }
}

TEST(RangeCode, EveryShortStringComesBack) {
  for (u32 string = 0; string < 1 << 14; ++string) {
    std::array<u8, 32> bytes{};
    RangeWriter out(bytes.data());
    FlagModel model;
    for (int i = 0; i < 14; ++i) out.put_flag((string >> i & 1) != 0, model);
    RangeReader in(out.finish());
    model = {};
    for (int i = 0; i < 14; ++i) ASSERT_EQ(in.get_flag(model), (string >> i & 1) != 0) << string;
  }
}

TEST(RangeCode, ComesNearTheEntropy) {
  constexpr int kFlags = 50000;
  std::mt19937 random(1);
  std::vector<u8> bytes(2 * kFlags + 1);
  RangeWriter out(bytes.data());
  FlagModel model;
  for (int i = 0; i < kFlags; ++i) out.put_flag(random() % 10 == 0, model);
  EXPECT_NEAR(8.0 * static_cast<double>(out.finish().size()) / kFlags, 0.469, 0.015);
}

}  // namespace
}  // namespace tpc::test
