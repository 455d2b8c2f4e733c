// The second transform. Each tile's 64 DCs pass through another 8 × 8 DCT, and take one lane of a DC tile.
#pragma once

#include <algorithm>

#include "transform/transform_kernels.h"

namespace tpc {

// Blocks beyond the first `columns` and `rows` lie outside the picture, and repeat the nearest one inside.
template <class T>
void put_dcs(const Tile<T>& tile, int columns, int rows, int lane, Tile<i32>& dcs) {
  for (int y = 0; y < 8; ++y) {
    const T* row = &tile.values[0][8 * std::min(y, rows - 1)];
    for (int x = 0; x < 8; ++x) dcs.values[8 * y + x][lane] = row[std::min(x, columns - 1)];
  }
}

template <class T>
void take_dcs(const Tile<i32>& dcs, int lane, Tile<T>& tile) {
  for (int block = 0; block < kBlocksInTile; ++block) tile.values[0][block] = static_cast<T>(dcs.values[block][lane]);
}

inline void forward_dc_transform(const TransformKernels<i32>& kernels, Tile<i32>& dcs) {
  constexpr ptrdiff_t kRow = ptrdiff_t{8} * kBlocksInTile;
  kernels.forward_dct(dcs.values[0], kRow, kRow);
  for (ptrdiff_t v = 0; v < 8; ++v) kernels.forward_dct(dcs.values[8 * v], kBlocksInTile, kBlocksInTile);
}

inline void inverse_dc_transform(const TransformKernels<i32>& kernels, Tile<i32>& dcs) {
  constexpr ptrdiff_t kRow = ptrdiff_t{8} * kBlocksInTile;
  for (ptrdiff_t v = 0; v < 8; ++v) kernels.inverse_dct(dcs.values[8 * v], kBlocksInTile, kBlocksInTile);
  kernels.inverse_dct(dcs.values[0], kRow, kRow);
}

}  // namespace tpc
