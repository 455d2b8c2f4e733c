// How well a block of 8-bit luma matches a place in the reference.
#pragma once

#include <array>

#include "predict/motion_kernels.h"

namespace tpc::tree {

struct MatchKernels {
  // The block and the match have the same stride. Index i of each array is for blocks 8 << i samples wide.
  using Difference = u32 (*)(const u8* block, Match match, ptrdiff_t stride, int rows);

  // The sum of absolute differences, over a multiple of four rows.
  std::array<Difference, 4> sad;

  // Half the sum of the absolute values of 4 × 4 Hadamard transforms, over a multiple of eight rows.
  std::array<Difference, 4> satd;

  // The sum of absolute differences from one level, over an even number of rows.
  using Deviation = u32 (*)(const u8* block, u8 level, ptrdiff_t stride, int rows);
  std::array<Deviation, 4> deviation;
};

const MatchKernels& match_kernels(CodePath path);
const MatchKernels& scalar_match_kernels();

}  // namespace tpc::tree
