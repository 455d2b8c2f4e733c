// The orthonormal DCT-II of 4, 8 or 16 points, in integers, down every column of that many rows.
#pragma once

#include "transform/transform_kernels.h"

namespace tpc {

struct PlainDct {
  // Each may run past `width` to the next multiple of kRowGranule.
  TransformKernels<i16>::ColumnTransform forward;
  TransformKernels<i16>::ColumnTransform inverse;
};

// Only at 8 points does the inverse undo the forward pass bit for bit.
[[nodiscard]] PlainDct plain_dct(int points, CodePath path);

}  // namespace tpc
