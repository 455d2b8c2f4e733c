#include "transform/analysis.h"

#include <algorithm>

#include "picture/prefetch.h"

namespace tpc {

template <class T>
void Analysis<T>::start_tiles(const Component& source, const Component& prediction, const Coding& coding, int top) {
  Tops tops;
  for (int i = 0; i < 8; ++i) tops[i] = top + kBlockSize * i;
  start_tiles(source, prediction, coding, tops);
}

template <class T>
void Analysis<T>::start_tiles(const Component& source, const Component& prediction, const Coding& coding,
                              const Tops& tops) {
  source_ = source;
  prediction_ = prediction.data != nullptr ? prediction : Component{.depth = source.depth};
  kernels_ = &tile_kernels<T>(path_, source.depth, coding);
  scale_ = sample_scale(source.depth, sizeof(T) == 4, coding);
  lapped_ = coding.lapped;
  tops_ = tops;
  block_rows_ = static_cast<int>(std::ranges::lower_bound(tops, source.height) - tops.begin());
  adjacent_ =
      std::ranges::adjacent_find(tops, [](int above, int below) { return below != above + kBlockSize; }) == tops.end();
  left_ = 0;
  if (lapped_) run_lapped_columns(0, kLapReach);
  // Nothing writes below the last row of blocks but the lapped transform, and that only where it starts.
  std::fill(rows(block_rows_)[0], rows(8)[0], 0);
  if (!lapped_) return;

  // No filter changes the first four columns.
  for (int y = 0; y < kTileSize; ++y) {
    for (int x = 0; x < kLapReach; ++x) memory_->carry.at(y, x) = rows(0)[y][x];
  }
}

// Loads and filters the eight rows around the picture's row `edge`, which goes to `below`.
template <class T>
void Analysis<T>::load_edge(int left, int width, int edge, WindowRow<T>* below) {
  kernels_->load_edge(memory_->spare_source.read(source_, left, edge - kLapReach, width), scale_,
                      edge > 0 && edge < source_.height, width, below - kLapReach);
}

template <class T>
void Analysis<T>::run_lapped_columns(int left, int width) {
  if (adjacent_) {
    for (int i = 0; i <= block_rows_; ++i) {
      const int edge = tops_[0] + kBlockSize * i;
      if (left > 0) prefetch_later_rows(source_, left_, edge - kLapReach);
      load_edge(left, width, edge, rows(i));
    }
    if (block_rows_ < 8) std::fill_n(rows(block_rows_)[0], kLapReach * kTileSize, 0);
  } else {
    WindowRow<T>* lone = memory_->lone_blocks.rows + kLapReach;
    for (int i = 0; i < block_rows_; ++i) {
      load_edge(left, width, tops_[i], lone);
      load_edge(left, width, tops_[i] + kBlockSize, lone + kBlockSize);
      std::copy_n(lone[0], kBlockSize * kTileSize, rows(i)[0]);
    }
  }
  for (int i = 0; i < block_rows_; ++i) kernels_->forward_columns(rows(i), width);
}

template <class T>
const Tile<T>& Analysis<T>::next_tile() {
  Memory& memory = *memory_;
  if (lapped_) {
    run_lapped_columns(left_ + kLapReach, kTileSize);
    const u8 edges = inner_edges(left_ / kBlockSize + 1, divide_up(source_.width, kBlockSize));
    kernels_->forward_lapped(rows(0), edges, memory.carry, memory.tile);
  } else {
    for (int i = 0; i < block_rows_; ++i) {
      if (adjacent_) {
        prefetch_later_rows(source_, left_, tops_[i]);
        prefetch_later_rows(prediction_, left_, tops_[i]);
      }
      kernels_->load_blocks(memory.spare_source.read(source_, left_, tops_[i], kTileSize),
                            memory.spare_prediction.read(prediction_, left_, tops_[i], kTileSize), scale_, rows(i));
    }
    kernels_->forward_plain(rows(0), memory.tile);
  }
  left_ += kTileSize;
  return memory.tile;
}

template class Analysis<i16>;
template class Analysis<i32>;

}  // namespace tpc
