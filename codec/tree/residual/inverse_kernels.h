// The inverse DCT. Most blocks have a handful of coefficients, so it starts from a list of them.
#pragma once

#include <span>

#include "tree/residual/blocks.h"
#include "tree/sample_kernels.h"

namespace tpc::tree {

// A coefficient, scaled to be the height of its wave in fine units.
struct Amplitude {
  u8 u;
  u8 v;
  i16 value;
};

struct InverseKernels {
  // Adds the waves to a block of samples, and clamps them. There is one for each size, the smallest first.
  using AddWaves = void (*)(std::span<const Amplitude> waves, i16* samples, ptrdiff_t stride);
  std::array<AddWaves, kTransformSizes> add_waves;
};

const InverseKernels& inverse_kernels(CodePath path);
const InverseKernels& scalar_inverse_kernels();

}  // namespace tpc::tree
