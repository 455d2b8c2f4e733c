#include "transform/analysis.h"

#include <algorithm>

namespace tpc {

template <class T>
Analysis<T>::Analysis(CodePath path, int max_width) : path_(path), rows_(max_width, kTileSize + kLapReach) {}

template <class T>
void Analysis<T>::begin(const Component& source, const Component& prediction, const Coding& coding) {
  source_ = source;
  prediction_ = prediction;
  kernels_ = &transform_kernels<T>(path_, dct_of(coding));
  scale_ = sample_scale(source.depth, sizeof(T) == 4, coding);
  lapped_ = coding.lapped;
  padded_width_ = round_up(source.width, kBlockSize);
}

template <class T>
void Analysis<T>::load_rows(int left, int width, int top, int rows, T* into, ptrdiff_t stride) const {
  for (int i = 0; i < rows; ++i, into += stride) {
    const int y = std::clamp(top + i, 0, source_.height - 1);
    kernels_->load_row(source_.at(left, y), prediction_.data != nullptr ? prediction_.at(left, y) : nullptr, width,
                       scale_, into);
    if (width % kTileSize == 0) continue;
    std::fill(into + width, into + round_up(width, kBlockSize), into[width - 1]);
    std::fill(into + round_up(width, kBlockSize), into + round_up(width, kTileSize), 0);
  }
}

// Loads and filters the eight rows around the picture's row `edge`, which goes to `into`.
template <class T>
void Analysis<T>::load_across_edge(int left, int width, int edge, T* into, ptrdiff_t stride) const {
  load_rows(left, width, edge - kLapReach, 2 * kLapReach, into - kLapReach * stride, stride);
  if (edge > 0 && edge < source_.height)
    kernels_->forward_filter(into - kLapReach * stride, stride, round_up(width, kBlockSize));
}

template <class T>
void Analysis<T>::start_tiles(const Component& source, const Component& prediction, const Coding& coding, int top) {
  begin(source, prediction, coding);
  mosaic_ = false;
  if (lapped_) load_across_edge(0, source.width, top, rows_.row(0), rows_.stride());
  int row = 0;
  for (; row < kTileSize && top + row < source.height; row += kBlockSize) {
    if (lapped_) {
      load_across_edge(0, source.width, top + row + kBlockSize, rows_.row(row + kBlockSize), rows_.stride());
    } else {
      load_rows(0, source.width, top + row, kBlockSize, rows_.row(row), rows_.stride());
    }
    kernels_->forward_dct(rows_.row(row), rows_.stride(), padded_width_);
  }
  for (; row < kTileSize; ++row) std::fill_n(rows_.row(row), round_up(source.width, kTileSize), 0);
  start_horizontal();
}

// Strips lie far apart, where no hardware prefetcher looks.
template <class T>
void Analysis<T>::prefetch_strip(int left, int top) const {
  const int reach = lapped_ ? kLapReach : 0;
  const int right = std::min(left + kStripWidth, source_.width) - 1;
  for (const Component* samples : {&source_, &prediction_}) {
    if (samples->data == nullptr) continue;
    for (int y = std::max(0, top - reach); y < std::min(source_.height, top + kBlockSize + reach); ++y) {
      for (const int x : {left, (left + right) / 2, right}) __builtin_prefetch(samples->at(x, y));
    }
  }
  // GCC drops calls of a function that only prefetches.
  asm volatile("");
}

template <class T>
void Analysis<T>::start_mosaic(const Component& source, const Component& prediction, const Coding& coding,
                               std::span<const std::array<int, 8>> tops) {
  begin(source, prediction, coding);
  mosaic_ = true;
  for (int row = 0; row < kTileSize; row += kBlockSize) {
    for (int left = 0; left < source.width; left += kStripWidth) {
      const int width = std::min(kStripWidth, source.width - left);
      const int top = tops[left / kStripWidth][row / kBlockSize];
      if (left + kStripWidth < source.width)
        prefetch_strip(left + kStripWidth, tops[left / kStripWidth + 1][row / kBlockSize]);
      if (!lapped_) {
        load_rows(left, width, top, kBlockSize, rows_.row(row) + left, rows_.stride());
        continue;
      }
      load_across_edge(left, width, top, strip_.row(0), strip_.stride());
      load_across_edge(left, width, top + kBlockSize, strip_.row(kBlockSize), strip_.stride());
      for (int y = 0; y < kBlockSize; ++y)
        std::copy_n(strip_.row(y), round_up(width, kTileSize), rows_.row(row + y) + left);
    }
    kernels_->forward_dct(rows_.row(row), rows_.stride(), padded_width_);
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
  u8 edges = lapped_ ? inner_edges(next_column_ / kBlockSize + 1, padded_width_ / kBlockSize) : 0;
  if (mosaic_ && (next_column_ + kTileSize) % kStripWidth == 0) edges &= 0x7F;
  kernels_->forward_tile(rows_.row(0) + next_column_ + kLapReach, rows_.stride(), edges, *carry_, *tile_);
  next_column_ += kTileSize;
  return *tile_;
}

template class Analysis<i16>;
template class Analysis<i32>;

}  // namespace tpc
