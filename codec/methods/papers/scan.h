// The diagonals of a block, and the zig-zag scan along them.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "transform/transformants.h"

namespace tpc::papers {

// Diagonal 0 is the DC. The papers count from 1, so their ξ is one more.
class Scan {
 public:
  constexpr explicit Scan(int block_size) : diagonals_(2 * block_size - 1) {
    for (int d = 0; d < diagonals_; ++d) {
      u16 end = starts_[d];
      for (int i = std::max(0, d - block_size + 1); i <= std::min(d, block_size - 1); ++i) {
        indices_[end++] = static_cast<u8>(d % 2 == 1 ? i * block_size + d - i : (d - i) * block_size + i);
      }
      starts_[d + 1] = end;
    }
  }

  [[nodiscard]] constexpr int diagonals() const { return diagonals_; }

  // Indices of coefficients.
  [[nodiscard]] constexpr int operator[](size_t position) const { return indices_[position]; }
  [[nodiscard]] constexpr std::span<const u8> diagonal(int d) const {
    return {&indices_[starts_[d]], static_cast<size_t>(starts_[d + 1] - starts_[d])};
  }

 private:
  int diagonals_;
  std::array<u8, size_t{kLargestBlockSize} * kLargestBlockSize> indices_{};
  std::array<u16, size_t{2} * kLargestBlockSize> starts_{};
};

}  // namespace tpc::papers
