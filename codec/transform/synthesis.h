// From tiles of coefficients to samples.
#pragma once

#include <atomic>
#include <memory>

#include "picture/slicing.h"
#include "transform/row_buffer.h"

namespace tpc {

// The eight rows around the edge between two slices. Each slice leaves its four here, and the slice that arrives second
// filters and stores all eight.
template <class T>
class Seam {
 public:
  explicit Seam(int width) : rows_(width, kLapReach) {}

  [[nodiscard]] RowBuffer<T>& rows() { return rows_; }

  // Says that one slice has left its rows. Returns whether the other has too, and then starts over.
  bool arrive() { return std::atomic_ref(arrivals_).fetch_add(1, std::memory_order_acq_rel) % 2 == 1; }

 private:
  RowBuffer<T> rows_;
  u32 arrivals_ = 0;
};

// Rebuilds one band: start it, then add its tiles in raster order.
template <class T>
class Synthesis {
 public:
  Synthesis(CodePath path, int max_width);

  // `prediction` may have no samples. A seam is used where the band has a neighbour and the transform is lapped.
  void start(const Band& band, const Component& prediction, const Coding& coding, Seam<T>& above, Seam<T>& below);

  // How many rows of the next tile's coefficients to fill, if only its first `rows` can be other than zero.
  [[nodiscard]] int rows_to_fill(int rows) const { return std::max(rows, last_rows_); }
  [[nodiscard]] Tile<T>& tile() { return *tile_; }
  void add_tile(int rows);

 private:
  void run_horizontal(int rows);
  void run_vertical();
  void leave_at_seam(Seam<T>& seam, int edge, int first);
  void store_rows(int first, int end) const;

  CodePath path_;
  const TransformKernels<T>* kernels_ = nullptr;
  RowBuffer<T> rows_;  // Column 0 of the picture is column kLapReach here, which aligns the windows.
  std::unique_ptr<TileCarry<T>> carry_ = std::make_unique<TileCarry<T>>();
  std::unique_ptr<Tile<T>> tile_ = std::make_unique<Tile<T>>();

  Band band_;
  Component prediction_;
  SampleScale scale_{};
  bool lapped_ = false;
  Seam<T>* above_ = nullptr;
  Seam<T>* below_ = nullptr;
  int top_ = 0;
  int column_ = 0;
  int last_rows_ = 0;
};

}  // namespace tpc
