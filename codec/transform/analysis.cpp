#include "transform/analysis.h"

#include <algorithm>

namespace tpc {

template <class T>
Analysis<T>::Analysis(CodePath path, int max_width)
    : kernels_(transform_kernels<T>(path)),
      rows_(max_width, kTileSize + kReach),
      mosaic_rows_(max_width, kBlockSize + kReach) {}

template <class T>
void Analysis<T>::begin(const Component& source, const Component& prediction, const Coding& coding) {
  source_ = source;
  prediction_ = prediction;
  scale_ = sample_scale(source.depth, sizeof(T) == 4, coding);
  overlap_ = coding.overlap;
  padded_width_ = round_up(source.width, kBlockSize);
}

// Loads and filters the eight rows around the picture's row `edge`, so that it becomes `row`.
template <class T>
void Analysis<T>::load_across_edge(int edge, int row, RowBuffer<T>& into) const {
  const int width = source_.width;
  for (int i = -kReach; i < kReach; ++i) {
    const int y = std::clamp(edge + i, 0, source_.height - 1);
    T* values = into.row(row + i);
    kernels_.load_row(source_.row(y), prediction_.data != nullptr ? prediction_.row(y) : nullptr, width, scale_,
                      values);
    std::fill(values + width, values + padded_width_, values[width - 1]);
    std::fill(values + padded_width_, values + round_up(width, kTileSize), 0);
  }
  if (overlap_ && edge > 0 && edge < source_.height) {
    kernels_.forward_filter(into.row(row - kReach), into.stride(), padded_width_);
  }
}

template <class T>
void Analysis<T>::start_tiles(const Component& source, const Component& prediction, const Coding& coding, int top) {
  begin(source, prediction, coding);
  load_across_edge(top, 0, rows_);
  int row = 0;
  for (; row < kTileSize && top + row < source.height; row += kBlockSize) {
    load_across_edge(top + row + kBlockSize, row + kBlockSize, rows_);
    kernels_.forward_dct(rows_.row(row), rows_.stride(), padded_width_);
  }
  for (; row < kTileSize; ++row) std::fill_n(rows_.row(row), round_up(source.width, kTileSize), 0);
  start_horizontal();
}

template <class T>
void Analysis<T>::start_mosaic(const Component& source, const Component& prediction, const Coding& coding,
                               std::span<const int, 8> tops) {
  begin(source, prediction, coding);
  int row = 0;
  for (const int top : tops) {
    load_across_edge(top, 0, mosaic_rows_);
    load_across_edge(top + kBlockSize, kBlockSize, mosaic_rows_);
    kernels_.forward_dct(mosaic_rows_.row(0), mosaic_rows_.stride(), padded_width_);
    rows_.copy_rows(mosaic_rows_, 0, row, kBlockSize, round_up(source.width, kTileSize));
    row += kBlockSize;
  }
  start_horizontal();
}

// A tile to the left of the picture brings the first four columns into the carry.
template <class T>
void Analysis<T>::start_horizontal() {
  next_column_ = -kTileSize;
  next_tile();
}

template <class T>
const Tile<T>& Analysis<T>::next_tile() {
  const u8 edges = overlap_ ? inner_edges(next_column_ / kBlockSize + 1, padded_width_ / kBlockSize) : 0;
  kernels_.forward_tile(rows_.row(0) + next_column_ + kReach, rows_.stride(), edges, *carry_, *tile_);
  next_column_ += kTileSize;
  return *tile_;
}

template class Analysis<i16>;
template class Analysis<i32>;

}  // namespace tpc
