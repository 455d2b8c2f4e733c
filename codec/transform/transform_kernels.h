// The passes of the transform. T is i16 or i32, and arithmetic wraps at its width.
#pragma once

#include "common/integers.h"
#include "runtime/code_path.h"
#include "runtime/slack.h"
#include "transform/coding.h"

namespace tpc {

inline constexpr int kBlocksInTile = 64;

// Coefficient (v, u), of vertical frequency v, for each of a tile's blocks in raster order: values[8v + u][block].
template <class T>
struct Tile {
  alignas(64) T values[64][kBlocksInTile];
};

// The horizontal filter straddles tiles, so a tile's pass leaves four values of each row to the next.
template <class T>
struct TileCarry {
  alignas(64) T values[8][4][kBlocksInTile];
};

template <class T>
struct TransformKernels {
  // Samples, less their prediction or less mid-grey if that is null, to working units; and back, clamped.
  void (*load_row)(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row);
  void (*store_row)(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples);

  // Down every column of eight rows, in place.
  using ColumnTransform = void (*)(T* rows, ptrdiff_t stride, ptrdiff_t width);
  ColumnTransform forward_filter;
  ColumnTransform inverse_filter;
  ColumnTransform forward_dct;
  ColumnTransform inverse_dct;

  // The horizontal filter and DCT, between a tile and a window of 64 × 64 values that has a block edge in the middle of
  // each 8 columns. Bit k of `edges` switches on the filter of the window's edge k.
  //
  // Forward, the window starts 4 columns into the tile. In reverse it starts 4 columns before the tile, and only the
  // first `rows` rows of coefficients are read: the others must be zero in this tile and in the one before.
  void (*forward_tile)(const T* window, ptrdiff_t stride, u8 edges, TileCarry<T>& carry, Tile<T>& tile);
  void (*inverse_tile)(const Tile<T>& tile, int rows, u8 edges, TileCarry<T>& carry, T* window, ptrdiff_t stride);
};

// Both DCTs are exactly invertible. The lossless one rounds less, and exists only for 16-bit lanes: in deeper samples,
// the fast one's rounding noise is small beside the picture's own noise.
enum class Dct { fast, lossless };

[[nodiscard]] inline Dct dct_of(const Coding& coding) { return coding.lossless ? Dct::lossless : Dct::fast; }

template <class T>
const TransformKernels<T>& transform_kernels(CodePath path, Dct dct = Dct::fast);

template <class T>
const TransformKernels<T>& scalar_transform_kernels(Dct dct = Dct::fast);

// value × factor in Q15, rounded. The result wraps at the width of T, as in a SIMD lane.
template <class T>
constexpr T times_q15(T value, int factor) {
  return static_cast<T>((i64{value} * factor + (1 << 14)) >> 15);
}

}  // namespace tpc
