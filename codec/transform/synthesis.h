// From tiles of coefficients to samples.
#pragma once

#include <atomic>
#include <memory>

#include "transform/spare_rows.h"

namespace tpc {

// The eight rows around the edge between two slices. Each slice leaves its four here, and the slice that arrives second
// filters and stores all eight.
template <class T>
class Seam {
 public:
  explicit Seam(int width) : pieces_(Buffer<Window<T, 8>>::zeroed(divide_up(width, kTileSize) + 1)) {}

  // Those of the tile that starts at column `left`.
  [[nodiscard]] WindowRow<T>* rows(int left) { return pieces_[left / kTileSize].rows; }

  // Says that one slice has left its rows. Returns whether the other has too, and then starts over.
  bool arrive() { return std::atomic_ref(arrivals_).fetch_add(1, std::memory_order_acq_rel) % 2 == 1; }

 private:
  Buffer<Window<T, 8>> pieces_;
  u32 arrivals_ = 0;
};

// Rebuilds one band: start it, then add its tiles in raster order. With lapping, the samples of a tile come out four
// columns to the left of it and four rows higher.
template <class T>
class Synthesis {
 public:
  explicit Synthesis(CodePath path) : path_(path) {}

  // `prediction` may have no samples. A seam is used where the band has a neighbour and the transform is lapped.
  void start(const Band& band, const Component& prediction, const Coding& coding, Seam<T>& above, Seam<T>& below);

  void add_tile(const Tile<T>& tile, const BlocksInUse& used);

 private:
  struct Memory {
    Window<T, kTileSize> window;
    Window<T, kTileSize + kBlockSize> edges;  // The tile's rows start at kLapReach.
    TileCarry<T> carry;
    SpareRows spare_picture;
    SpareRows spare_prediction;
  };

  [[nodiscard]] int block_rows() const { return std::min(8, divide_up(band_.bottom - top_, kBlockSize)); }
  void add_plain(const Tile<T>& tile, const BlocksInUse& used);
  void add_lapped(const Tile<T>& tile, const BlocksInUse& used);
  void run_lapped_columns(Runs runs, int width);
  void store_edge(const WindowRow<T>* rows, int left, int width, int edge);
  void finish_lapped_row();
  void meet_at(Seam<T>& seam, int edge);

  CodePath path_;
  const TileKernels<T>* kernels_ = nullptr;
  std::unique_ptr<Memory> memory_ = std::make_unique<Memory>();

  Band band_;
  Component prediction_;
  SampleScale scale_{};
  bool lapped_ = false;
  Seam<T>* above_ = nullptr;
  Seam<T>* below_ = nullptr;  // Its upper rows also go from one row of tiles to the next.
  int top_ = 0;
  int left_ = 0;
  Runs carried_ = 0;  // The carry has only zeros outside these.
};

}  // namespace tpc
