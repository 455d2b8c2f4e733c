// Prefetches samples into the cache.
#pragma once

#include <algorithm>

#include "picture/slicing.h"

namespace tpc {

// Walks through rows of a component in the order of memory. The transform reads the picture in bursts, which would
// stall on memory. So the stages that only compute prefetch it, a little at a time: a larger prefetch would stall them
// instead.
class ReadAhead {
 public:
  ReadAhead() = default;
  ReadAhead(const Component& component, int top, int rows)
      : rows_left_(component.data != nullptr ? std::min(rows, component.height - top) : 0),
        row_(rows_left_ > 0 ? component.row(top) : nullptr),
        stride_(component.stride),
        row_bytes_(component.width * component.sample_bytes()) {}

  // Prefetches the next 32 cache lines: half a tile of 8-bit samples.
  void fetch() {
    for (int lines = 32; lines > 0 && rows_left_ > 0; lines -= kAtOnce) {
#pragma GCC unroll 4
      for (ptrdiff_t line = 0; line < kAtOnce; ++line)
        __builtin_prefetch(row_ + std::min(offset_ + line * kLine, row_bytes_ - 1), 0, 2);
      offset_ += kAtOnce * kLine;
      if (offset_ < row_bytes_) continue;
      offset_ = 0;
      if (--rows_left_ > 0) row_ += stride_;
    }
  }

 private:
  static constexpr ptrdiff_t kLine = 64;
  static constexpr int kAtOnce = 4;

  int rows_left_ = 0;
  const u8* row_ = nullptr;
  ptrdiff_t stride_ = 0;
  ptrdiff_t row_bytes_ = 0;
  ptrdiff_t offset_ = 0;
};

// The samples that come after the row of tiles at `top` of component `c`, when slices are coded in order.
inline ReadAhead after_tile_row(const Bands& bands, size_t c, int top) {
  constexpr int kRows = kTileSize + kBlockSize / 2;
  if (top + kTileSize < bands[c].bottom) return {bands[c].component, top + kTileSize, kRows};
  if (c + 1 < bands.size() && bands[c + 1].rows() > 0) return {bands[c + 1].component, bands[c + 1].top, kRows};
  return {bands[0].component, bands[0].bottom, kRows};
}

}  // namespace tpc
