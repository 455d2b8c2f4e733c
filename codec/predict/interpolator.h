// Gives the samples of one field of the reference at quarter-sample positions.
#pragma once

#include <array>
#include <cassert>

#include "predict/motion_kernels.h"
#include "predict/reference.h"

namespace tpc {

// Half samples for a whole picture would overflow the cache. So they are made for a window around one band, a strip of
// rows at a time, when they are first asked for. Those of a block outside the window are made for it alone.
class alignas(kFalseSharingBytes) Interpolator {
 public:
  // How many matches can be in use at once. Each has its own `slot`.
  static constexpr int kSlots = 4;

  // Sizes the buffers for the fields of `reference`.
  explicit Interpolator(const PaddedPicture& reference);

  // Moves the window to a band, whose margins, and those of the bands around it, extend() must have filled.
  void start(const MotionKernels& kernels, const Band& band);

  [[nodiscard]] const Component& field() const { return field_; }

  // The samples of an area that lies within the margins and has at most a block's rows. Unless covers() holds, it is at
  // most a block wide.
  [[nodiscard]] Match at(int quarter_x, int quarter_y, int rows, int slot = 0) {
    assert(slot >= 0 && slot < kSlots && rows <= kLargeMotionBlock);
    assert(quarter_x >= -4 * kMargin && quarter_y >= -4 * kMargin);
    const int x = quarter_x >> 2;
    const int y = quarter_y >> 2;
    const size_t fraction = (quarter_y & 3) * 4 + (quarter_x & 3);
    if (fraction != 0) {
      if (!covers(quarter_y, rows)) return outside(x, y, rows, fraction, slot);
      const u64 strips = (u64{2} << (static_cast<u32>(y + rows - top_) / kStripRows)) -
                         (u64{1} << (static_cast<u32>(y - top_) / kStripRows));
      if ((strips & missing_) != 0) make(strips & missing_);
    }
    const ptrdiff_t offset = (y - top_) * field_.stride + x * sample_bytes_;
    return {corners_[fraction].first + offset, corners_[fraction].second + offset};
  }

  // Whether these rows lie in the window, along with the next row, which a quarter position also reads.
  [[nodiscard]] bool covers(int quarter_y, int rows) const {
    return static_cast<u32>((quarter_y >> 2) - top_) < static_cast<u32>(kWindowRows - rows);
  }

 private:
  static constexpr int kStripRows = 8;
  static constexpr int kWindowRows = 3 * kSliceHeight;

  // The whole samples, and those half way to the right, half way down, and both.
  using Planes = std::array<u8*, 4>;

  [[nodiscard]] Planes planes_at(int x, int y, ptrdiff_t row, ptrdiff_t column) const;
  [[nodiscard]] Match match_in(const Planes& planes, size_t fraction) const;
  void interpolate(const Planes& planes, int width, int rows) const;
  void make(u64 strips);
  [[nodiscard]] Match outside(int x, int y, int rows, size_t fraction, int slot) const;

  Buffer<u8> half_sample_planes_;

  const MotionKernels* kernels_ = nullptr;
  Component field_;
  ptrdiff_t sample_bytes_ = 1;
  int top_ = 0;
  u64 missing_ = 0;                  // One bit for each strip.
  std::array<Match, 16> corners_{};  // For each fraction, at column 0 of the window's first row.
};

}  // namespace tpc
