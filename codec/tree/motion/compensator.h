// Makes a frame's prediction from its motion, with overlapped blocks (OBMC).
#pragma once

#include "runtime/slack.h"
#include "tree/fine_picture.h"
#include "tree/motion/field.h"
#include "tree/motion/window_kernels.h"

namespace tpc::tree {

// A block's window rises across each edge as its neighbours' fall, whatever their sizes.
class WindowWeights {
 public:
  static constexpr int kWidest = (1 << kMotionRootSize) + kMostOverlap;

  void set_overlap(int luma_overlap);

  // From half the overlap before the block. `first` and `last` say that it lies at that end of the field.
  [[nodiscard]] const i16* of(int shift, int size, bool first, bool last) const {
    return tables_[shift][size - kCellSize][first ? 1 : 0][last ? 1 : 0].data();
  }

  [[nodiscard]] int overlap() const { return overlap_; }

 private:
  using Table = std::array<i16, kWidest + 2 * kFineGranule>;

  int overlap_ = -1;
  Table tables_[2][kMotionRootSize - kCellSize + 1][2][2]{};
};

// Works on one component of one slice.
class Compensator {
 public:
  // A null reference is a grey one.
  Compensator(const WindowKernels& kernels, const WindowWeights& weights, const Geometry& geometry, int slice,
              int component, int level_shift, const FinePicture* reference, const FinePicture& sums);

  // Adds the shares of all blocks that reach into the slice.
  void add_all(const SliceCells& cells);

 private:
  static constexpr int kPatchStride = WindowWeights::kWidest + 2 * kFineGranule;

  // A block's window, as far as it lies in the slice.
  struct Placed {
    Window window;
    int x;
    int y;
  };

  [[nodiscard]] Placed place(const MotionBlock& block) const;
  [[nodiscard]] Fetch fetch(const Placed& placed, MotionVector mv);
  void copy_with_borders(int left, int top, int width, int rows);

  const WindowKernels& kernels_;
  const WindowWeights& weights_;
  int component_;
  int shift_x_;
  int shift_y_;
  int level_shift_;
  Rows rows_;
  Raster<i16> reference_;
  Raster<i16> sums_;

  // A part of the reference that reaches past its borders. It needs no initial value: only the slack is ever unset.
  alignas(64) i16 patch_[(WindowWeights::kWidest + kTaps) * kPatchStride];
};

}  // namespace tpc::tree
