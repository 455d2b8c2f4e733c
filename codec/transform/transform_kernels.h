// The DCT down columns, and the way from samples to working units. T is i16 or i32, and arithmetic wraps at its width.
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

template <class T>
struct TransformKernels {
  // Samples, less their prediction or less mid-grey if that is null, to working units; and back, clamped.
  void (*load_row)(const u8* samples, const u8* prediction, ptrdiff_t width, SampleScale scale, T* row);
  void (*store_row)(const T* row, const u8* prediction, ptrdiff_t width, SampleScale scale, u8* samples);

  // Down every column of eight rows, in place.
  using ColumnTransform = void (*)(T* rows, ptrdiff_t stride, ptrdiff_t width);
  ColumnTransform forward_dct;
  ColumnTransform inverse_dct;
};

// Both DCTs are exactly invertible. The lossless one rounds less, and exists only for 16-bit lanes: in deeper samples,
// the fast one's rounding noise is small beside the picture's own noise.
enum class Dct { fast, lossless };

// With the fast DCT.
template <class T>
const TransformKernels<T>& transform_kernels(CodePath path);

template <class T>
const TransformKernels<T>& scalar_transform_kernels();

// value × factor in Q15, rounded. The result wraps at the width of T, as in a SIMD lane.
template <class T>
constexpr T times_q15(T value, int factor) {
  return static_cast<T>((i64{value} * factor + (1 << 14)) >> 15);
}

}  // namespace tpc
