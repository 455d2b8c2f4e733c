// The motion search of the tree tools.
#pragma once

#include "tree/effort.h"
#include "tree/motion/match_kernels.h"
#include "tree/motion/mv_costs.h"
#include "tree/motion/search_pictures.h"

namespace tpc::tree {

struct SearchJob {
  const MatchKernels& kernels;
  const MotionCosts& costs;
  const SearchPictures& pictures;
  const TreeCoding& coding;
  SliceCells cells;  // They hold the motion of the frame before.
  float step;        // In levels of an 8-bit sample.
  int refreshed;     // As for RefreshLimit.
  const Effort& effort;
};

// Chooses a slice's blocks and their vectors, and which are flat. Returns about how many bits they take.
size_t search_slice(const SearchJob& job);

}  // namespace tpc::tree
