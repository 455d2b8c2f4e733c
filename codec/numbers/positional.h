// Positional numbers, whose digits share a base, and mixed-radix numbers, whose digits each have their own.
// The first digit weighs most. A function that finds digits returns false if the code value is out of range.
#pragma once

#include <span>

#include "numbers/code_value.h"

namespace tpc {

// E = Σ y_τ · d^(n − τ)
template <class Value = CodeValue>
[[nodiscard]] Value positional_value(std::span<const Digit> digits, Digit base) {
  Value value;
  for (const Digit digit : digits) value.push(digit, base);
  return value;
}

// ⌊log2(d^n − 1)⌋ + 1, and 0 if d = 1.
template <class Value = CodeValue>
[[nodiscard]] size_t positional_length(size_t count, Digit base) {
  Value largest;
  for (size_t i = 0; i < count; ++i) largest.push(base - 1, base);
  return largest.bit_width();
}

// y_τ = ⌊E / d^(n − τ)⌋ mod d
template <class Value>
[[nodiscard]] bool positional_digits(Value value, Digit base, std::span<Digit> digits) {
  for (size_t i = digits.size(); i-- > 0;) digits[i] = value.pop(base);
  return value.is_zero();
}

// E = Σ ℓ_θ · Π_(φ > θ) b_φ
template <class Value = CodeValue>
[[nodiscard]] Value mixed_radix_value(std::span<const Digit> digits, std::span<const Digit> bases) {
  Value value;
  for (size_t i = 0; i < digits.size(); ++i) value.push(digits[i], bases[i]);
  return value;
}

// The bits of Π b_φ − 1.
template <class Value = CodeValue>
[[nodiscard]] size_t mixed_radix_length(std::span<const Digit> bases) {
  Value largest;
  for (const Digit base : bases) largest.push(base - 1, base);
  return largest.bit_width();
}

template <class Value>
[[nodiscard]] bool mixed_radix_digits(Value value, std::span<const Digit> bases, std::span<Digit> digits) {
  for (size_t i = digits.size(); i-- > 0;) digits[i] = value.pop(bases[i]);
  return value.is_zero();
}

}  // namespace tpc
