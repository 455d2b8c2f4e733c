// The blocks of one slice under the plain DCT, not the lapped one. The papers call each a transformant.
#pragma once

#include <array>

#include "picture/slicing.h"
#include "runtime/buffer.h"
#include "transform/plain_dct.h"

namespace tpc {

inline constexpr int kLargestBlockSize = 16;

// Blocks are numbered through the components, each in raster order. Samples have at most 10 bits, so a residual is
// within ±2046 working units, and a coefficient within 16 times that.
class Transformants {
 public:
  // The blocks of one component.
  struct Grid {
    int first = 0;
    int columns = 0;
    int rows = 0;

    bool operator==(const Grid&) const = default;
  };

  Transformants(const VideoFormat& format, CodePath path);

  // Takes on the shape of a slice. Its coefficients are undefined until forward() or clear().
  void start(const Bands& bands, int block_size);
  void clear();

  // Both subtract or add `predictions`, or mid-grey where those have no samples. inverse() overwrites the coefficients.
  void forward(const Bands& bands, const Bands& predictions, const Coding& coding);
  void inverse(const Bands& bands, const Bands& predictions, const Coding& coding);

  [[nodiscard]] int block_size() const { return block_size_; }
  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] int capacity() const { return capacity_; }  // The most blocks in any slice, at any block size.
  [[nodiscard]] const std::array<Grid, 3>& grids() const { return grids_; }

  // One coefficient of every block. Its index is vertical frequency × block_size() + horizontal frequency.
  [[nodiscard]] i16* coefficient(int index) const { return values_.data() + index * stride_; }

  // The sum of `values` at the blocks on the left and above, where the component has them in this slice.
  template <class T>
  [[nodiscard]] u32 around(const T* values, int block) const {
    const Neighbours& near = neighbours_[block];
    return (near.left ? values[block - 1] : 0U) + (near.columns > 0 ? values[block - near.columns] : 0U);
  }

 private:
  struct Neighbours {
    bool left;
    u16 columns;  // 0 in the first row.
  };

  [[nodiscard]] i16* row(int y) const { return rows_.data() + y * row_stride_; }

  CodePath path_;
  int capacity_;
  ptrdiff_t row_stride_;
  Buffer<i16> rows_;  // One row of blocks.
  Buffer<i16> values_;
  Buffer<Neighbours> neighbours_;
  std::array<Grid, 3> grids_{};
  int block_size_ = 0;
  int count_ = 0;
  ptrdiff_t stride_ = 0;
};

}  // namespace tpc
