// Positional numbers, whose digits share a base, and mixed-radix numbers, whose digits each have their own.
// The first digit weighs most. A function that finds digits returns false if the code value is out of range.
#pragma once

#include <span>

#include "numbers/code_value.h"

namespace tpc {

// E = Σ y_τ · d^(n − τ)
[[nodiscard]] inline CodeValue positional_value(std::span<const Digit> digits, Digit base) {
  CodeValue value;
  for (const Digit digit : digits) value.push(digit, base);
  return value;
}

// ⌊log2(d^n − 1)⌋ + 1, and 0 if d = 1.
[[nodiscard]] inline size_t positional_length(size_t count, Digit base) {
  CodeValue largest;
  for (size_t i = 0; i < count; ++i) largest.push(base - 1, base);
  return largest.bit_width();
}

// y_τ = ⌊E / d^(n − τ)⌋ mod d
[[nodiscard]] inline bool positional_digits(CodeValue value, Digit base, std::span<Digit> digits) {
  for (size_t i = digits.size(); i-- > 0;) digits[i] = value.pop(base);
  return value.is_zero();
}

// E = Σ ℓ_θ · Π_(φ > θ) b_φ
[[nodiscard]] inline CodeValue mixed_radix_value(std::span<const Digit> digits, std::span<const Digit> bases) {
  CodeValue value;
  for (size_t i = 0; i < digits.size(); ++i) value.push(digits[i], bases[i]);
  return value;
}

// The bits of Π b_φ − 1.
[[nodiscard]] inline size_t mixed_radix_length(std::span<const Digit> bases) {
  CodeValue largest;
  for (const Digit base : bases) largest.push(base - 1, base);
  return largest.bit_width();
}

[[nodiscard]] inline bool mixed_radix_digits(CodeValue value, std::span<const Digit> bases, std::span<Digit> digits) {
  for (size_t i = digits.size(); i-- > 0;) digits[i] = value.pop(bases[i]);
  return value.is_zero();
}

}  // namespace tpc
