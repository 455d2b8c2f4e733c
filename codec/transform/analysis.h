// From samples to tiles of coefficients.
#pragma once

#include <array>
#include <memory>

#include "transform/spare_rows.h"

namespace tpc {

// Transforms one row of tiles at a time: start a row, then take its tiles from left to right. The picture is extended
// to whole blocks by repeating its border; blocks beyond those are zero.
template <class T>
class Analysis {
 public:
  // The top row of each of a tile's rows of blocks.
  using Tops = std::array<int, 8>;

  explicit Analysis(CodePath path) : path_(path) {}

  // `prediction` may have no samples. The tiles' first row is `top`.
  void start_tiles(const Component& source, const Component& prediction, const Coding& coding, int top);

  // The same for rows of blocks from anywhere in the picture.
  void start_tiles(const Component& source, const Component& prediction, const Coding& coding, const Tops& tops);

  const Tile<T>& next_tile();

 private:
  struct Memory {
    Window<T, kTileSize + 2 * kLapReach> window;  // The tile's rows start at kLapReach.
    Window<T, kBlockSize + 2 * kLapReach> lone_blocks;
    TileCarry<T> carry;
    Tile<T> tile;
    SpareRows spare_source;
    SpareRows spare_prediction;
  };

  [[nodiscard]] WindowRow<T>* rows(int block_row) const { return memory_->window.rows + kLapReach + 8 * block_row; }
  void load_edge(int left, int width, int edge, WindowRow<T>* below);
  void run_lapped_columns(int left, int width);

  CodePath path_;
  const TileKernels<T>* kernels_ = nullptr;
  std::unique_ptr<Memory> memory_ = std::make_unique<Memory>();

  Component source_;
  Component prediction_;
  SampleScale scale_{};
  bool lapped_ = false;
  Tops tops_{};
  int block_rows_ = 0;  // Of the tiles, inside the picture.
  bool adjacent_ = false;
  int left_ = 0;
};

}  // namespace tpc
