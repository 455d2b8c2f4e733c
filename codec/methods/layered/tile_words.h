// A tile's bits: one word holds one bit of one coefficient for all 64 blocks.
#pragma once

#include <algorithm>
#include <array>

#include "common/integers.h"

namespace tpc::layered {

inline constexpr int kDiagonals = 15;

// The DC tile of 16-bit samples, at the finest step, has the most.
inline constexpr int kMaxPlanes = 28;

constexpr int diagonal_length(int diagonal) { return 8 - (diagonal < 7 ? 7 - diagonal : diagonal - 7); }

// Index in Tile::values of a diagonal's element. Elements go by rising vertical frequency.
constexpr int coefficient_index(int diagonal, int element) {
  const int v = std::max(0, diagonal - 7) + element;
  return 8 * v + diagonal - v;
}

// An array of words holds the diagonals one after another, with a zero word between them. That makes an element's
// neighbours two adjacent words of the diagonal before and two of the diagonal after, at the block's border too.
inline constexpr int kArrayWords = 88;
inline constexpr std::array<int, kDiagonals + 1> kDiagonalStart = [] {
  std::array<int, kDiagonals + 1> starts{2};
  for (int d = 0; d < kDiagonals; ++d) starts[d + 1] = starts[d] + diagonal_length(d) + 1;
  return starts;
}();

// Where the first element's two neighbours start.
constexpr int before_start(int diagonal) {
  return diagonal == 0 ? 0 : kDiagonalStart[diagonal - 1] - (diagonal <= 7 ? 1 : 0);
}
constexpr int after_start(int diagonal) { return kDiagonalStart[diagonal + 1] - (diagonal >= 7 ? 1 : 0); }

// A view of the arrays of one tile. The next tile's lie kArrayWords further on.
struct TileWords {
  static constexpr int kArrays = 3 + kMaxPlanes;

  u64* words;
  ptrdiff_t array_stride;

  // The coefficient has a one in the planes coded so far.
  [[nodiscard]] u64* significant() const { return words; }
  [[nodiscard]] u64* negative() const { return words + array_stride; }
  // Encoder only: the coefficient is worth its bits even where no neighbour is significant.
  [[nodiscard]] u64* strong() const { return words + 2 * array_stride; }
  [[nodiscard]] u64* plane(int index) const { return words + (3 + index) * array_stride; }

  [[nodiscard]] TileWords tile(ptrdiff_t index) const { return {words + index * kArrayWords, array_stride}; }

  // A view in which each array starts at this coefficient's word.
  [[nodiscard]] TileWords coefficient(int diagonal, int element) const {
    return {words + kDiagonalStart[diagonal] + element, array_stride};
  }
};

// For each diagonal of a tile, how many planes its largest magnitude has. Words of higher planes are undefined.
using PlaneCounts = std::array<u8, kDiagonals + 1>;

}  // namespace tpc::layered
