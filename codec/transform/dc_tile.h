// The second transform. Each tile's 64 DCs pass through another 8 × 8 DCT, and take one lane of a DC tile.
#pragma once

#include <algorithm>

#include "transform/transform_kernels.h"

namespace tpc {

// Blocks beyond the first `columns` and `rows` lie outside the picture, and repeat the nearest one inside.
template <class T>
void put_dcs(const Tile<T>& tile, int columns, int rows, int lane, Tile<i32>& dcs) {
  if (columns == 8 && rows == 8) {
#pragma GCC unroll 16
    for (int block = 0; block < kBlocksInTile; ++block) dcs.values[block][lane] = tile.values[0][block];
    return;
  }
  for (int y = 0; y < 8; ++y) {
    const T* row = &tile.values[0][8 * std::min(y, rows - 1)];
    for (int x = 0; x < 8; ++x) dcs.values[8 * y + x][lane] = row[std::min(x, columns - 1)];
  }
}

template <class T>
void take_dcs(const Tile<i32>& dcs, int lane, Tile<T>& tile) {
#pragma GCC unroll 16
  for (int block = 0; block < kBlocksInTile; ++block) tile.values[0][block] = static_cast<T>(dcs.values[block][lane]);
}

// Both take the first `lanes` lanes.
inline void forward_dc_transform(const TransformKernels<i32>& kernels, int lanes, Tile<i32>& dcs) {
  for (ptrdiff_t x = 0; x < 8; ++x) kernels.forward_dct(dcs.values[x], ptrdiff_t{8} * kBlocksInTile, lanes);
  for (ptrdiff_t v = 0; v < 8; ++v) kernels.forward_dct(dcs.values[8 * v], kBlocksInTile, lanes);
}

inline void inverse_dc_transform(const TransformKernels<i32>& kernels, int lanes, Tile<i32>& dcs) {
  for (ptrdiff_t v = 0; v < 8; ++v) kernels.inverse_dct(dcs.values[8 * v], kBlocksInTile, lanes);
  for (ptrdiff_t x = 0; x < 8; ++x) kernels.inverse_dct(dcs.values[x], ptrdiff_t{8} * kBlocksInTile, lanes);
}

}  // namespace tpc
