// Prefetches samples into the cache.
#pragma once

#include "picture/slicing.h"

namespace tpc {

// The eight rows from `top` of the tile at `left`, if the picture has them.
inline void prefetch_rows(const Component& picture, int left, int top) {
  if (picture.data == nullptr || left >= picture.width || top < 0 || top + kBlockSize > picture.height) return;
  const auto column = [&](const u8* first) __attribute__((always_inline)) {
#pragma GCC unroll 8
    for (ptrdiff_t y = 0; y < kBlockSize; ++y) __builtin_prefetch(first + y * picture.stride);
  };
  column(picture.at(left, top));
  if (picture.deep() && left + kTileSize / 2 < picture.width) column(picture.at(left + kTileSize / 2, top));
  // GCC drops calls of a function that only prefetches.
  asm volatile("");
}

// The same rows of the tile that comes three later in raster order. A tile has more rows than a hardware prefetcher
// follows, and more than can be on their way at once, so they are asked for eight at a time, between the kernels.
inline void prefetch_later_rows(const Component& picture, int left, int top) {
  const int later = left + 3 * kTileSize;
  const bool wraps = later >= picture.width;
  prefetch_rows(picture, wraps ? later - round_up(picture.width, kTileSize) : later, wraps ? top + kTileSize : top);
}

}  // namespace tpc
