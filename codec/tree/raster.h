// Two-dimensional arrays: of samples, and of what is known about blocks.
#pragma once

#include <algorithm>

#include "common/integers.h"
#include "runtime/buffer.h"

namespace tpc::tree {

// A view. The stride is in elements.
template <class T>
struct Raster {
  T* data = nullptr;
  ptrdiff_t stride = 0;
  int width = 0;
  int height = 0;

  [[nodiscard]] T* row(int y) const { return data + y * stride; }
  [[nodiscard]] T* at(int x, int y) const { return row(y) + x; }
  [[nodiscard]] T& operator()(int x, int y) const { return *at(x, y); }

  // Sets a square, as far as it lies inside.
  void fill(int x, int y, int side, const T& value) const {
    const int columns = std::min(side, width - x);
    for (const int end = std::min(y + side, height); y < end; ++y) std::fill_n(at(x, y), columns, value);
  }
};

// Owns the elements, which start as zeros, with a margin on every side.
template <class T>
class RasterStore {
 public:
  RasterStore() = default;
  RasterStore(int width, int height, int margin_columns = 0, int margin_rows = 0)
      : whole_{nullptr, odd_cache_lines(width + 2 * margin_columns), width, height},
        elements_(Buffer<T>::zeroed(static_cast<size_t>(whole_.stride) * (height + 2 * margin_rows))) {
    whole_.data = elements_.data() + margin_rows * whole_.stride + margin_columns;
  }

  [[nodiscard]] const Raster<T>& whole() const { return whole_; }

  // The fields of an interlaced picture lie one below the other.
  [[nodiscard]] Raster<T> field(int index, int height) const {
    return {whole_.row(index * height), whole_.stride, whole_.width, height};
  }

  void copy(const RasterStore& same_size) const {
    std::copy_n(same_size.elements_.data(), elements_.size(), elements_.data());
  }
  void clear() const { std::fill_n(elements_.data(), elements_.size(), T{}); }

 private:
  // So that the rows of a block do not compete for one set of the cache.
  static ptrdiff_t odd_cache_lines(int elements) {
    constexpr int kInLine = sizeof(T) <= 2 ? 64 / sizeof(T) : 1;
    return (divide_up(elements, kInLine) | 1) * kInLine;
  }

  Raster<T> whole_;
  Buffer<T> elements_;
};

}  // namespace tpc::tree
