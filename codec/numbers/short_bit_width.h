// std::bit_width for numbers that mostly fit a byte. The instruction that x86-64 has for it is slow on AMD's
// processors.
#pragma once

#include <array>
#include <bit>

#include "common/integers.h"

namespace tpc {

inline constexpr auto kByteWidths = [] {
  std::array<u8, 256> widths{};
  for (u32 byte = 0; byte < widths.size(); ++byte) widths[byte] = static_cast<u8>(std::bit_width(byte));
  return widths;
}();

[[nodiscard]] inline int short_bit_width(u64 value) {
  return value < kByteWidths.size() ? kByteWidths[value] : static_cast<int>(std::bit_width(value));
}

}  // namespace tpc
