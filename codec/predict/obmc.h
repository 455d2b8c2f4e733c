// Overlapped motion compensation.
//
// The picture is covered by cells whose corners are the centres of four blocks. Each cell blends what those blocks'
// vectors point to, so that the prediction has no edges for the transform to pay for.
#pragma once

#include "predict/interpolator.h"

namespace tpc {

// Predicts one band of one component.
class Obmc {
 public:
  // `motion` is that of the band's slice, and `luma` its luma band. The prediction has room for half a block on each
  // side.
  Obmc(const MotionKernels& kernels, const SliceMotion& motion, const Band& luma, int shift_x, int shift_y,
       const Band& prediction);

  // `reference` is the same band of the reference.
  void predict(const Band& reference, Interpolator& interpolator) const;

 private:
  void predict_row(Interpolator& reference, int row) const;

  // In quarters of the component's own samples: halved towards zero where that is subsampled.
  [[nodiscard]] int x_of(MotionVector mv) const { return shift_x_ == 0 ? mv.x : mv.x / 2; }
  [[nodiscard]] int y_of(MotionVector mv) const { return shift_y_ == 0 ? mv.y : mv.y / 2; }

  // Cell i lies between blocks i - 1 and i.
  [[nodiscard]] int left_of(int cell) const { return (2 * cell - 1) * (motion_.block / 2 >> shift_x_); }

  const MotionKernels& kernels_;
  SliceMotion motion_;
  int first_row_;  // The rows of vectors in use, with those of the slices above and below.
  int last_row_;
  int shift_x_;
  int shift_y_;
  Band band_;
};

}  // namespace tpc
