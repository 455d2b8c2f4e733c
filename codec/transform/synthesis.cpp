#include "transform/synthesis.h"

#include <algorithm>

#include "picture/prefetch.h"

namespace tpc {
namespace {

constexpr u64 kLastColumn = 0x8080808080808080;

// The runs in use in the tile, or only in its last column of blocks.
Runs runs_of(const BlocksInUse& used, bool last_column_only) {
  Runs runs = 0;
  for (int v = 0; v < 8; ++v) {
    const u64 any = last_column_only ? used[v] : ((used[v] & ~kLastColumn) + ~kLastColumn) | used[v];
    runs |= (any & kLastColumn) >> (7 - v);
  }
  return runs;
}

u8 of_block_row(u64 set, int row) { return static_cast<u8>(set >> 8 * row); }

}  // namespace

template <class T>
void Synthesis<T>::start(const Band& band, const Component& prediction, const Coding& coding, Seam<T>& above,
                         Seam<T>& below) {
  band_ = band;
  prediction_ = prediction.data != nullptr ? prediction : Component{.depth = band.component.depth};
  kernels_ = &tile_kernels<T>(path_, band.component.depth, coding);
  scale_ = sample_scale(band.component.depth, sizeof(T) == 4, coding);
  lapped_ = coding.lapped;
  above_ = &above;
  below_ = &below;
  top_ = band.top;
}

template <class T>
void Synthesis<T>::add_tile(const Tile<T>& tile, const BlocksInUse& used) {
  lapped_ ? add_lapped(tile, used) : add_plain(tile, used);
  left_ += kTileSize;
  if (left_ < band_.component.width) return;
  if (lapped_) finish_lapped_row();
  left_ = 0;
  top_ += kTileSize;
}

template <class T>
void Synthesis<T>::add_plain(const Tile<T>& tile, const BlocksInUse& used) {
  Memory& memory = *memory_;
  const Runs runs = runs_of(used, false);
  u64 blocks = 0;
  for (const u64 own : used) blocks |= own;
  kernels_->inverse_plain(tile, runs, memory.window.rows);
  for (int i = 0; i < block_rows(); ++i) {
    const int top = top_ + kBlockSize * i;
    prefetch_later_rows(band_.component, left_, top);
    prefetch_later_rows(prediction_, left_, top);
    const SampleRows prediction = memory.spare_prediction.read(prediction_, left_, top, kTileSize);
    memory.spare_picture.write(band_.component, left_, top, kTileSize, [&](SampleRows samples) {
      kernels_->store_blocks(memory.window.rows + kBlockSize * i, of_block_row(runs, i), of_block_row(blocks, i),
                             prediction, scale_, samples);
    });
  }
}

template <class T>
void Synthesis<T>::add_lapped(const Tile<T>& tile, const BlocksInUse& used) {
  const Runs runs = runs_of(used, false) | carried_;
  carried_ = runs_of(used, true);
  const u8 edges = inner_edges(left_ / kBlockSize, divide_up(band_.component.width, kBlockSize));
  kernels_->inverse_lapped(tile, runs, edges, memory_->carry, memory_->window.rows);
  run_lapped_columns(runs, kTileSize);
}

template <class T>
void Synthesis<T>::run_lapped_columns(Runs runs, int width) {
  const int count = block_rows();
  const bool at_seam = top_ == band_.top && top_ > 0;
  WindowRow<T>* edges = memory_->edges.rows;
  WindowRow<T>* kept = below_->rows(left_);
  if (top_ > band_.top) std::copy_n(kept[0], kLapReach * kTileSize, edges[0]);
  for (int i = 0; i < count; ++i) {
    WindowRow<T>* upper = (i == 0 && at_seam ? above_->rows(left_) : edges + kBlockSize * i) + kLapReach;
    kernels_->inverse_columns(memory_->window.rows + kBlockSize * i, of_block_row(runs, i), width, upper,
                              i == count - 1 ? kept : edges + kBlockSize * (i + 1));
  }
  for (int i = at_seam ? 1 : 0; i < count; ++i) store_edge(edges + kBlockSize * i, left_, width, top_ + kBlockSize * i);
  const int end = top_ + kBlockSize * count;
  if (end >= band_.component.height) store_edge(kept, left_, width, end);
}

// `left` is the tile's column, and `edge` the picture's row that lies below the edge.
template <class T>
void Synthesis<T>::store_edge(const WindowRow<T>* rows, int left, int width, int edge) {
  const Component& picture = band_.component;
  prefetch_later_rows(picture, left, edge - kLapReach);
  memory_->spare_picture.write(picture, left - kLapReach, edge - kLapReach, width, [&](SampleRows samples) {
    kernels_->store_edge(rows, scale_, edge > 0 && edge < picture.height, width, samples);
  });
}

template <class T>
void Synthesis<T>::finish_lapped_row() {
  // No filter changes the last four columns, which are still in the carry.
  if (left_ - kLapReach < band_.component.width) {
    for (int y = 0; y < kTileSize; ++y) {
      for (int x = 0; x < kLapReach; ++x) memory_->window.rows[y][x] = memory_->carry.at(y, x);
    }
    run_lapped_columns(carried_, kLapReach);
  }
  if (top_ == band_.top && top_ > 0) meet_at(*above_, top_);
  if (top_ + kTileSize >= band_.bottom && band_.bottom < band_.component.height) meet_at(*below_, band_.bottom);
}

template <class T>
void Synthesis<T>::meet_at(Seam<T>& seam, int edge) {
  if (!seam.arrive()) return;
  for (int left = 0; left - kLapReach < band_.component.width; left += kTileSize)
    store_edge(seam.rows(left), left, kTileSize, edge);
}

template class Synthesis<i16>;
template class Synthesis<i32>;

}  // namespace tpc
