// Truncated-positional numbers: n ≥ 1 digits below a base w ≥ 2, of which no two neighbours are equal.
// There are w · (w − 1)^(n − 1), and each one's code value is its index among them.
#pragma once

#include <algorithm>
#include <span>

#include "numbers/code_value.h"

namespace tpc {

[[nodiscard]] inline bool neighbours_differ(std::span<const Digit> digits) {
  return std::ranges::adjacent_find(digits) == digits.end();
}

// y_χ − t_χ. The digit before rules out one value, so those above it move down by one.
constexpr Digit truncate_digit(Digit digit, Digit before) { return digit - (before < digit ? 1 : 0); }
constexpr Digit restore_digit(Digit truncated, Digit before) { return truncated + (before <= truncated ? 1 : 0); }

// E = Σ (y_χ − t_χ) · (w − 1)^(n − χ)
[[nodiscard]] inline CodeValue truncated_value(std::span<const Digit> digits, Digit base) {
  CodeValue value(digits[0]);
  for (size_t i = 1; i < digits.size(); ++i) value.push(truncate_digit(digits[i], digits[i - 1]), base - 1);
  return value;
}

// The bits of w · (w − 1)^(n − 1) − 1.
[[nodiscard]] inline size_t truncated_length(size_t count, Digit base) {
  CodeValue largest(base - 1);
  for (size_t i = 1; i < count; ++i) largest.push(base - 2, base - 1);
  return largest.bit_width();
}

// Returns false if the code value is out of range.
[[nodiscard]] inline bool truncated_digits(CodeValue value, Digit base, std::span<Digit> digits) {
  for (size_t i = digits.size() - 1; i > 0; --i) digits[i] = value.pop(base - 1);
  digits[0] = value.pop(base);
  for (size_t i = 1; i < digits.size(); ++i) digits[i] = restore_digit(digits[i], digits[i - 1]);
  return value.is_zero();
}

}  // namespace tpc
