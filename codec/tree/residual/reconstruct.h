// Adds a slice's residual to its prediction.
#pragma once

#include "transform/coding.h"
#include "tree/fine_picture.h"
#include "tree/residual/forest.h"
#include "tree/residual/inverse_kernels.h"

namespace tpc::tree {

void add_residual(const InverseKernels& kernels, const Geometry& geometry, int slice, StepCode step,
                  const Forest& forest, const FinePicture& picture);

}  // namespace tpc::tree
