#include "transform/synthesis.h"

#include <algorithm>

namespace tpc {

template <class T>
Synthesis<T>::Synthesis(CodePath path, int max_width) : path_(path), rows_(max_width, kTileSize) {}

template <class T>
void Synthesis<T>::start(const Band& band, const Component& prediction, const Coding& coding, Seam<T>& above,
                         Seam<T>& below) {
  band_ = band;
  prediction_ = prediction;
  kernels_ = &transform_kernels<T>(path_, dct_of(coding));
  scale_ = sample_scale(band.component.depth, sizeof(T) == 4, coding);
  lapped_ = coding.lapped;
  above_ = &above;
  below_ = &below;
  top_ = band.top;
}

template <class T>
void Synthesis<T>::add_tile(int rows) {
  run_horizontal(rows);
  if (column_ < band_.component.width) return;

  // A tile of zeros to the right of the picture brings out the last four columns, and empties the carry.
  std::fill_n(tile_->values[0], last_rows_ * 8 * kBlocksInTile, 0);
  run_horizontal(0);
  run_vertical();
  column_ = 0;
  top_ += kTileSize;
}

template <class T>
void Synthesis<T>::run_horizontal(int rows) {
  const u8 edges = lapped_ ? inner_edges(column_ / kBlockSize, divide_up(band_.component.width, kBlockSize)) : 0;
  kernels_->inverse_tile(*tile_, rows_to_fill(rows), edges, *carry_, rows_.row(0) + column_, rows_.stride());
  last_rows_ = rows;
  column_ += kTileSize;
}

template <class T>
void Synthesis<T>::run_vertical() {
  const int width = kLapReach + band_.component.width;
  const int rows = std::min(kTileSize, band_.bottom - top_);
  int row = 0;
  for (; row < rows; row += kBlockSize) {
    kernels_->inverse_dct(rows_.row(row), rows_.stride(), width);
    if (!lapped_) {
      store_rows(row, row + kBlockSize);
    } else if (top_ + row == 0) {
      store_rows(0, kLapReach);
    } else if (top_ + row == band_.top) {
      leave_at_seam(*above_, 0, 0);
    } else {
      kernels_->inverse_filter(rows_.row(row - kLapReach), rows_.stride(), width);
      store_rows(row - kLapReach, row + kLapReach);
    }
  }
  if (!lapped_) return;
  if (top_ + row >= band_.component.height) {
    store_rows(row - kLapReach, row);
  } else if (top_ + row == band_.bottom) {
    leave_at_seam(*below_, row, -kLapReach);
  } else {
    rows_.copy_rows(rows_, row - kLapReach, -kLapReach, kLapReach, width);
  }
}

// The seam lies above row `edge`. The band's own rows start at `first`, counted from there.
template <class T>
void Synthesis<T>::leave_at_seam(Seam<T>& seam, int edge, int first) {
  const Component& picture = band_.component;
  RowBuffer<T>& rows = seam.rows();
  rows.copy_rows(rows_, edge + first, first, kLapReach, kLapReach + picture.width);
  if (!seam.arrive()) return;
  kernels_->inverse_filter(rows.row(-kLapReach), rows.stride(), kLapReach + picture.width);
  for (int y = -kLapReach; y < std::min(kLapReach, picture.height - top_ - edge); ++y)
    kernels_->store_row(rows.row(y) + kLapReach, nullptr, picture.width, scale_, picture.row(top_ + edge + y));
}

template <class T>
void Synthesis<T>::store_rows(int first, int end) const {
  const Component& picture = band_.component;
  for (int y = top_ + first; y < std::min(top_ + end, picture.height); ++y) {
    kernels_->store_row(rows_.row(y - top_) + kLapReach, prediction_.data != nullptr ? prediction_.row(y) : nullptr,
                        picture.width, scale_, picture.row(y));
  }
}

template class Synthesis<i16>;
template class Synthesis<i32>;

}  // namespace tpc
