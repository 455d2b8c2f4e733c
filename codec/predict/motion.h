// Motion vectors, one for each block of 16 × 16 or 32 × 32 luma samples.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "picture/slicing.h"
#include "tpc/frame.h"

namespace tpc {

inline constexpr int kSmallMotionBlock = 16;
inline constexpr int kLargeMotionBlock = 32;

[[nodiscard]] constexpr size_t most_mvs_in_slice(int width) {
  return size_t{kSliceHeight / kSmallMotionBlock} * divide_up(width, kSmallMotionBlock);
}

// From a block to its match in the reference, in quarters of a luma sample.
struct alignas(4) MotionVector {
  i16 x = 0;
  i16 y = 0;

  // Compared as one word, which needs no branch.
  bool operator==(const MotionVector& other) const { return std::bit_cast<u32>(*this) == std::bit_cast<u32>(other); }

  [[nodiscard]] MotionVector moved(int dx, int dy) const {
    return {static_cast<i16>(x + dx), static_cast<i16>(y + dy)};
  }
};

// A view of the vectors of one slice.
struct SliceMotion {
  MotionVector* mvs;
  int columns;
  int rows;
  int block;  // In luma samples.

  [[nodiscard]] MotionVector& at(int column, int row) const { return mvs[ptrdiff_t{row} * columns + column]; }
  [[nodiscard]] std::span<MotionVector> all() const { return {mvs, static_cast<size_t>(columns) * rows}; }

  // The neighbours that come before a block. The slice's first row has only those on the left.
  struct Neighbours {
    MotionVector left;
    MotionVector above;
    MotionVector above_right;

    // What the block's vector is expected to be.
    [[nodiscard]] MotionVector median() const {
      const auto middle = [](i16 a, i16 b, i16 c) { return std::max(std::min(a, b), std::min(std::max(a, b), c)); };
      return {middle(left.x, above.x, above_right.x), middle(left.y, above.y, above_right.y)};
    }
  };

  [[nodiscard]] Neighbours neighbours(int column, int row) const {
    if (row == 0) {
      const MotionVector left = column > 0 ? at(column - 1, 0) : MotionVector{};
      return {left, left, left};
    }
    const MotionVector above = at(column, row - 1);
    return {column > 0 ? at(column - 1, row) : above, above, at(std::min(column + 1, columns - 1), row - 1)};
  }
};

[[nodiscard]] inline bool all_zero(std::span<const MotionVector> mvs) {
  return std::ranges::all_of(mvs, [](MotionVector mv) { return mv == MotionVector{}; });
}

// The vectors of a frame, slice after slice.
class MotionField {
 public:
  explicit MotionField(const VideoFormat& format)
      : mvs_(most_mvs_in_slice(format.width) * Slicing::most_slices(format)) {}

  void set_large_blocks(bool large) { block_ = large ? kLargeMotionBlock : kSmallMotionBlock; }

  // `luma` is the slice's band. The rows of the slices above and below it in its field lie next to its own.
  [[nodiscard]] SliceMotion slice(int index, const Band& luma) {
    const int columns = divide_up(luma.component.width, block_);
    return {&mvs_[static_cast<size_t>(columns) * (kSliceHeight / block_) * index], columns,
            divide_up(luma.rows(), block_), block_};
  }

  [[nodiscard]] std::span<MotionVector> all() { return mvs_; }

 private:
  int block_ = kSmallMotionBlock;
  std::vector<MotionVector> mvs_;
};

// The rows of each field that a frame with intra refresh does not predict. The rows above are already refreshed.
struct Stripe {
  static constexpr int kGranule = 16;

  int top = 0;  // in luma rows
  int bottom = 0;

  static Stripe of(const FrameInfo& info, int fields) {
    if (info.sweep_length == 0) return {};
    const int rows = divide_up(divide_up(info.format.height, fields), kGranule);
    const auto start = [&](int position) { return position * rows / info.sweep_length * kGranule; };
    return {start(info.sweep_position), start(info.sweep_position + 1)};
  }

  [[nodiscard]] bool meets(const Band& luma) const { return std::max(top, luma.top) < std::min(bottom, luma.bottom); }
};

}  // namespace tpc
