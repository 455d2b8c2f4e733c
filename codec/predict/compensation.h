// Overlapped motion compensation.
//
// The picture is covered by cells whose corners are the centres of four blocks. Each cell blends what those blocks'
// vectors point to, so that the prediction has no edges for the transform to pay for.
#pragma once

#include "predict/reference.h"

namespace tpc {

// A vector in quarters of a component's own samples: halved towards zero where that is subsampled.
[[nodiscard]] constexpr int component_vector(int luma, int shift) { return luma / (1 << shift); }

// Predicts one band, which has room for half a block on each side. `motion` is that of the band's slice, and `luma` its
// luma band.
void compensate(const MotionKernels& kernels, const ReferenceView& reference, const SliceMotion& motion,
                const Band& luma, int shift_x, int shift_y, const Band& prediction);

}  // namespace tpc
