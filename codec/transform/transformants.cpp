#include "transform/transformants.h"

#include <algorithm>

namespace tpc {
namespace {

constexpr std::array kBlockSizes{4, 8, kLargestBlockSize};

int count_blocks(const Bands& bands, int size) {
  int blocks = 0;
  for (const Band& band : bands) blocks += divide_up(band.component.width, size) * divide_up(band.rows(), size);
  return blocks;
}

// An odd number of cache lines, to spread a column over the cache.
ptrdiff_t stride_for(int width) { return round_up(width, 2 * kRowGranule) + kRowGranule; }

size_t most_values(const VideoFormat& format) {
  ptrdiff_t most = 0;
  for (const int size : kBlockSizes) {
    most = std::max(most, stride_for(count_blocks(largest_slice(format), size)) * size * size);
  }
  return static_cast<size_t>(most);
}

// Calls `visit(in_row, in_lanes)` for every value of a row of blocks. Lanes hold each block's column u in row u.
template <int kSize, class Visit>
void pair_up(i16* row, i16* lanes, ptrdiff_t stride, ptrdiff_t blocks, const Visit& visit) {
  // In this order, and told that the arrays lie apart, a compiler transposes whole vectors.
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (ptrdiff_t x = 0; x < blocks; ++x) {
#pragma GCC unroll 16
    for (ptrdiff_t u = 0; u < kSize; ++u) visit(row[x * kSize + u], lanes[u * stride + x]);
  }
}

template <class Visit>
void pair_up(int size, i16* row, i16* lanes, ptrdiff_t stride, ptrdiff_t blocks, const Visit& visit) {
  if (size == 4) pair_up<4>(row, lanes, stride, blocks, visit);
  if (size == 8) pair_up<8>(row, lanes, stride, blocks, visit);
  if (size == 16) pair_up<16>(row, lanes, stride, blocks, visit);
}

const u8* row_of(const Band& prediction, int y) {
  return prediction.component.data != nullptr ? prediction.component.row(y) : nullptr;
}

}  // namespace

Transformants::Transformants(const VideoFormat& format, CodePath path)
    : path_(path),
      capacity_(count_blocks(largest_slice(format), kBlockSizes[0])),
      row_stride_(stride_for(format.width)),
      rows_(Buffer<i16>::zeroed(static_cast<size_t>(row_stride_) * kLargestBlockSize)),
      values_(Buffer<i16>::zeroed(most_values(format))),
      neighbours_(static_cast<size_t>(capacity_)) {}

void Transformants::start(const Bands& bands, int block_size) {
  block_size_ = block_size;
  count_ = 0;
  for (size_t c = 0; c < bands.size(); ++c) {
    const Grid grid{count_, divide_up(bands[c].component.width, block_size), divide_up(bands[c].rows(), block_size)};
    for (int y = 0; y < grid.rows; ++y) {
      for (int x = 0; x < grid.columns; ++x)
        neighbours_[count_++] = {x > 0, static_cast<u16>(y > 0 ? grid.columns : 0)};
    }
    grids_[c] = grid;
  }
  stride_ = stride_for(count_);
}

void Transformants::clear() { std::fill(coefficient(0), coefficient(block_size_ * block_size_), 0); }

void Transformants::forward(const Bands& bands, const Bands& predictions, const Coding& coding) {
  const int size = block_size_;
  const auto dct = plain_dct(size, path_).forward;
  const auto load_row = transform_kernels<i16>(path_).load_row;
  for (size_t c = 0; c < bands.size(); ++c) {
    const Component& source = bands[c].component;
    const Grid& grid = grids_[c];
    const int width = grid.columns * size;
    for (int block_row = 0; block_row < grid.rows; ++block_row) {
      for (int i = 0; i < size; ++i) {
        const int y = std::min(bands[c].top + block_row * size + i, source.height - 1);
        load_row(source.row(y), row_of(predictions[c], y), source.width, sample_scale(source.depth, false, coding),
                 row(i));
        std::fill(row(i) + source.width, row(i) + width, row(i)[source.width - 1]);
      }
      dct(row(0), row_stride_, width);
      const int first = grid.first + block_row * grid.columns;
      for (int v = 0; v < size; ++v) {
        pair_up(size, row(v), coefficient(v * size) + first, stride_, grid.columns,
                [](i16 in_row, i16& in_lanes) { in_lanes = in_row; });
      }
    }
  }
  for (int v = 0; v < size; ++v) dct(coefficient(v * size), stride_, count_);
}

void Transformants::inverse(const Bands& bands, const Bands& predictions, const Coding& coding) {
  const int size = block_size_;
  const auto dct = plain_dct(size, path_).inverse;
  const auto store_row = transform_kernels<i16>(path_).store_row;
  for (int v = 0; v < size; ++v) dct(coefficient(v * size), stride_, count_);
  for (size_t c = 0; c < bands.size(); ++c) {
    const Component& target = bands[c].component;
    const Grid& grid = grids_[c];
    const int width = grid.columns * size;
    for (int block_row = 0; block_row < grid.rows; ++block_row) {
      const int first = grid.first + block_row * grid.columns;
      for (int v = 0; v < size; ++v) {
        pair_up(size, row(v), coefficient(v * size) + first, stride_, grid.columns,
                [](i16& in_row, i16 in_lanes) { in_row = in_lanes; });
      }
      dct(row(0), row_stride_, width);
      const int top = bands[c].top + block_row * size;
      for (int y = top; y < std::min(top + size, bands[c].bottom); ++y) {
        store_row(row(y - top), row_of(predictions[c], y), target.width, sample_scale(target.depth, false, coding),
                  target.row(y));
      }
    }
  }
}

}  // namespace tpc
