// The passes between the samples of one tile and its coefficients. All of a tile's work stays in the first cache.
#pragma once

#include <algorithm>
#include <array>

#include "picture/slicing.h"
#include "transform/transform_kernels.h"

namespace tpc {

// Values on each side of a block edge that the lapping filter changes.
inline constexpr int kLapReach = 4;

// Rows of working values between the vertical and the horizontal passes.
template <class T>
using WindowRow = T[kTileSize];

template <class T, int kRows>
struct Window {
  alignas(64) WindowRow<T> rows[kRows];
};

// Eight rows of samples. The stride is in bytes.
struct SampleRows {
  u8* first;
  ptrdiff_t stride;
};

// The horizontal filter straddles tiles, so a tile's pass leaves four values of each row to the next.
template <class T>
struct TileCarry {
  [[nodiscard]] T& at(int row, int column) { return values[row % 8][column][row | 7]; }

  // SIMD kernels store those of all blocks, and use only each row's last.
  alignas(64) T values[8][kLapReach][kBlocksInTile];
};

// For each row of coefficients, the set of a tile's blocks in which it is not all zeros.
using BlocksInUse = std::array<u64, 8>;

// A *run* is one row of coefficients in one row of a tile's blocks. In a set, bit 8y + v is row v in block row y, which
// is also row 8y + v of the window.
using Runs = u64;

template <class T>
struct TileKernels {
  using Row = WindowRow<T>;

  // Vertical passes take eight rows. Those of a lapped transform have a block edge in their middle, and `width`
  // columns; its filter applies if `filtered`.
  void (*load_edge)(SampleRows samples, SampleScale scale, bool filtered, int width, Row* rows);
  void (*store_edge)(const Row* rows, SampleScale scale, bool filtered, int width, SampleRows samples);
  void (*forward_columns)(Row* rows, int width);

  // Bit v of `runs` says that row v is in use: the others count as zero. Four rows go to `upper`, and four to `lower`.
  void (*inverse_columns)(const Row* rows, u8 runs, int width, Row* upper, Row* lower);

  // Without lapping, a row of blocks has its DCT on the way in or out. Blocks that are not in the set `blocks` must
  // have only zeros.
  void (*load_blocks)(SampleRows samples, SampleRows prediction, SampleScale scale, Row* rows);
  void (*store_blocks)(const Row* rows, u8 runs, u8 blocks, SampleRows prediction, SampleScale scale,
                       SampleRows samples);

  // Horizontal passes go between a tile and 64 rows. The inverse ones leave the rows outside `runs` undefined.
  void (*forward_plain)(const Row* rows, Tile<T>& tile);
  void (*inverse_plain)(const Tile<T>& tile, Runs runs, Row* rows);

  // These rows have a block edge in the middle of each 8 columns, and bit k of `edges` switches on the filter of edge
  // k. Forward they start 4 columns into the tile, and in reverse 4 columns before it. Outside `runs`, the tile and the
  // carry must have only zeros.
  void (*forward_lapped)(const Row* rows, u8 edges, TileCarry<T>& carry, Tile<T>& tile);
  void (*inverse_lapped)(const Tile<T>& tile, Runs runs, u8 edges, TileCarry<T>& carry, Row* rows);
};

// Samples have `depth` bits, and the kernels must be given the sample_scale() of this coding.
template <class T>
const TileKernels<T>& tile_kernels(CodePath path, int depth, const Coding& coding);

template <class T>
const TileKernels<T>& scalar_tile_kernels(Dct dct);

// Which of eight block edges, from number `first` on, lie inside a row of `blocks` blocks. Edge 0 is the left border.
[[nodiscard]] inline u8 inner_edges(int first, int blocks) {
  const auto from = static_cast<size_t>(std::clamp(1 - first, 0, 8));
  const auto to = static_cast<size_t>(std::clamp(blocks - first, 0, 8));
  return static_cast<u8>(low_bits(to) & ~low_bits(from));
}

}  // namespace tpc
