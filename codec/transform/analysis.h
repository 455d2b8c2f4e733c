// From samples to tiles of coefficients.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "picture/component.h"
#include "transform/row_buffer.h"

namespace tpc {

// Transforms one row of tiles at a time: start a row, then take its tiles from left to right. The picture is extended
// to whole blocks by repeating its border; blocks beyond those are zero.
template <class T>
class Analysis {
 public:
  Analysis(CodePath path, int max_width);

  // `prediction` may have no samples. The tiles' first row is `top`.
  void start_tiles(const Component& source, const Component& prediction, const Coding& coding, int top);

  // Starts a row of tiles that samples the whole picture, for the size model. The picture is split into columns of
  // kStripWidth. Column i gives eight strips, each one block high, whose top rows are `tops[i]`.
  static constexpr int kStripWidth = 2 * kTileSize;
  void start_mosaic(const Component& source, const Component& prediction, const Coding& coding,
                    std::span<const std::array<int, 8>> tops);

  const Tile<T>& next_tile();

 private:
  void begin(const Component& source, const Component& prediction, const Coding& coding);
  void load_rows(int left, int width, int top, int rows, T* into, ptrdiff_t stride) const;
  void load_across_edge(int left, int width, int edge, T* into, ptrdiff_t stride) const;
  void prefetch_strip(int left, int top) const;
  void start_horizontal();

  CodePath path_;
  const TransformKernels<T>* kernels_ = nullptr;
  RowBuffer<T> rows_;
  RowBuffer<T> strip_{kStripWidth, kBlockSize + kLapReach};
  std::unique_ptr<TileCarry<T>> carry_ = std::make_unique<TileCarry<T>>();
  std::unique_ptr<Tile<T>> tile_ = std::make_unique<Tile<T>>();

  Component source_;
  Component prediction_;
  SampleScale scale_{};
  bool lapped_ = false;
  bool mosaic_ = false;
  int padded_width_ = 0;
  int next_column_ = 0;
};

}  // namespace tpc
