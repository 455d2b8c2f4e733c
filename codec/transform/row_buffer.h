// Rows of working values between the vertical and the horizontal passes.
#pragma once

#include <algorithm>

#include "picture/slicing.h"
#include "runtime/buffer.h"
#include "transform/transform_kernels.h"

namespace tpc {

// Values on each side of a block edge that the filter changes.
inline constexpr int kLapReach = 4;

// Every row has a tile's width to spare on the left and two on the right, for the windows that overhang the picture.
template <class T>
class RowBuffer {
 public:
  // Rows are numbered from -kLapReach. The stride is an odd number of cache lines, to spread a column over the cache.
  RowBuffer(int width, int rows)
      : stride_(round_up(width, kTileSize) + 3 * kTileSize + 64 / sizeof(T)),
        values_(Buffer<T>::zeroed(static_cast<size_t>(stride_ * (kLapReach + rows)))) {}

  [[nodiscard]] ptrdiff_t stride() const { return stride_; }
  [[nodiscard]] T* row(int y) const { return values_.data() + (kLapReach + y) * stride_ + kTileSize; }

  void copy_rows(const RowBuffer& from, int from_row, int to_row, int rows, int width) {
    for (int y = 0; y < rows; ++y) std::copy_n(from.row(from_row + y), width, row(to_row + y));
  }

 private:
  ptrdiff_t stride_;
  Buffer<T> values_;
};

// Which of eight block edges, from number `first` on, lie inside a row of `blocks` blocks. Edge 0 is the left border.
[[nodiscard]] inline u8 inner_edges(int first, int blocks) {
  const auto from = static_cast<size_t>(std::clamp(1 - first, 0, 8));
  const auto to = static_cast<size_t>(std::clamp(blocks - first, 0, 8));
  return static_cast<u8>(low_bits(to) & ~low_bits(from));
}

}  // namespace tpc
