// The size model of a predicted frame, from a sample of its residual.
#pragma once

#include "rate/size_model.h"
#include "tree/fine_picture.h"
#include "tree/residual/forward_kernels.h"

namespace tpc::tree {

// Adds the counts of one slice. `octaves_up` leads from eighths of an 8-bit level to working units.
void sample_residual(const ForwardKernels& kernels, const Geometry& geometry, int slice, const FinePicture& source,
                     const FinePicture& prediction, int octaves_up, SizeModel& model);

}  // namespace tpc::tree
